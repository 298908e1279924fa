"""A claim's figure: the values on the left, and their difference on the right."""

import numpy as np

from harness.analysis.readings import ESTIMATE, LIMIT, PREDICTED
from harness.figures.chart import BAND, LEVEL, Chart, Panel, Reference, point_table
from harness.figures.drawing import UNTESTED
from harness.papers.verdicts import Finding
from harness.text import slug

_MARGINS = 10  # that the left panel spans, so that agreement is not magnified into noise


def chart_of(finding: Finding) -> Chart:
    claim, points = finding.claim, finding.points
    named, lines = isinstance(points.x.iloc[0], str), "measured: " + points.curve
    numbers, tested = points[["measured", "low", "high"]], points.verdict.notna()

    references = [
        Reference(PREDICTED, "predicted", own.x, own.predicted, line, "marks" if named else "line")
        for line, own in points.groupby(lines, sort=False)
    ]
    for name, reference in claim.references.items():
        if callable(reference):
            x = np.linspace(points.x.min(), points.x.max(), 201)
            references.append(Reference(LIMIT, name, x, reference(x)))
        else:
            references.append(Reference(LIMIT, name, None, reference))
    kinds = np.where(tested, ESTIMATE, UNTESTED)
    log_y = claim.logarithmic and bool((points.low > 0).all())
    values = Panel(
        "measured and predicted",
        claim.x,
        claim.quantity,
        point_table(lines, points.x, points.measured, points.low, points.high, kinds),
        references,
        "marks",
        log_y=log_y,
        least_height=0 if log_y else _MARGINS * claim.margin,
    )

    beside = [Reference(LEVEL, "", None, 0)]
    if claim.margin:
        name = f"the margin, ±{claim.margin:g}"
        beside.append(Reference(BAND, name, None, claim.margin, low=-claim.margin))
    gaps = numbers.sub(points.predicted, axis=0)[tested].to_numpy().T
    differences = Panel(
        f"the difference, claimed {claim.relation} 0",
        claim.x,
        "measured − predicted",
        point_table(lines[tested], points.x[tested], *gaps),
        beside,
        "marks",
    )
    caption = f"{claim.quantity} against {claim.x}, measured and predicted."
    return Chart(f"{finding.paper}-{slug(claim.name)}", [values, differences], caption)
