"""Any text as ASCII that pdflatex sets with no package."""

import re
import unicodedata

from harness.text import visible


def _commands(table: str, form: str) -> dict[str, str]:
    """Each word of the table is a character, and then the name of its command."""
    return {word[0]: form % word[1:] for word in table.split()}


_GREEK = r"""
    αalpha βbeta γgamma δdelta εvarepsilon ϵepsilon ζzeta ηeta θtheta ϑvartheta ιiota κkappa
    λlambda μmu νnu ξxi πpi ρrho σsigma ςvarsigma τtau υupsilon φvarphi ϕphi χchi ψpsi ωomega
    ΓGamma ΔDelta ΘTheta ΛLambda ΞXi ΠPi ΣSigma ΥUpsilon ΦPhi ΨPsi ΩOmega
"""
_MATHEMATICS = r"""
    ≤leq ⩽leq ≥geq ⩾geq ≠neq ≈approx ∼sim ≃simeq ≅cong ≡equiv ≪ll ≫gg ∝propto ±pm ∓mp ×times ÷div
    ·cdot ⋅cdot ∗ast ∘circ •bullet ⊕oplus ⊗otimes ∞infty √surd ∂partial ∇nabla ∑Sigma ∏Pi ∆Delta
    ℓell ¬neg ∧wedge ∨vee ⊤top ⊥bot ⊢vdash ⊨models ∀forall ∃exists ∈in ∉notin ⊂subset ⊃supset
    ⊆subseteq ⊇supseteq ∪cup ∩cap ∅emptyset ∖setminus →to ←leftarrow ↔leftrightarrow ↑uparrow
    ↓downarrow ⇒Rightarrow ⇐Leftarrow ⇔Leftrightarrow ↦mapsto ⌊lfloor ⌋rfloor ⌈lceil ⌉rceil
    ⟨langle ⟩rangle †dagger ‡ddagger ★star
"""
_LETTERS = r"""
    ßss æae ÆAE œoe ŒOE øo ØO łl ŁL ıi §S …ldots \textbackslash ~textasciitilde ^textasciicircum
    <textless >textgreater |textbar ¡textexclamdown ¿textquestiondown
"""
_KNOWN = {
    **{char: "\\" + char for char in "&%$#_{}"},
    **{char: f"{{{char}}}" for char in "[]*"},
    **_commands(_GREEK + _MATHEMATICS, "$\\%s$"),
    **_commands(_LETTERS, "\\%s{}"),
    **dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο‐‘’‚⁄", "ABEZHIKMNOPTXo-`',/", strict=True)),
    **{"–": "--", "—": "---", "−": "$-$", "“": "``", "”": "''", "„": ",,"},
    **{"°": r"$^\circ$", "′": "$'$", "«": r"$\ll$", "»": r"$\gg$"},
}
_ABOVE = "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c"
_ACCENTS = dict(zip(_ABOVE + "\u0323\u0327\u0331", "`'^~=u.\"rHvdcb", strict=True))
_SCRIPTS = {"<super>": "textsuperscript", "<sub>": "textsubscript"}


def for_latex(text: object) -> str:
    r"""A character that LaTeX's own fonts lack is written as its code point.

    >>> print(for_latex("α≥3, Schöning, Ж"))
    $\alpha$$\geq$3, Sch\"{o}ning, {[}U+0416{]}
    """
    return "".join(map(_character, unicodedata.normalize("NFC", visible(text))))


def _character(char: str) -> str:
    if char in _KNOWN or char.isascii():
        return _KNOWN.get(char, char)
    parts = unicodedata.normalize("NFKD", char)
    base, marks = parts[0], parts[1:]
    if re.fullmatch("[A-Za-z]", base) and marks and all(mark in _ACCENTS for mark in marks):
        base = f"\\{base}" if base in "ij" and marks[0] in _ABOVE else base
        for mark in marks:
            base = f"\\{_ACCENTS[mark]}{{{base}}}"
        return base
    if all(part in _KNOWN or part.isascii() for part in parts):
        plain = "".join(map(_character, parts))
        script = _SCRIPTS.get(unicodedata.decomposition(char).partition(" ")[0])
        return f"\\{script}{{{plain}}}" if script else plain
    return f"{{[}}U+{ord(char):04X}{{]}}"
