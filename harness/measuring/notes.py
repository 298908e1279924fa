"""The notes on a row. A note is stored by name, and worded only for display."""

from collections.abc import Mapping
from enum import Enum
from typing import Annotated, Any, NamedTuple

from pydantic import BeforeValidator, PlainSerializer

from solvers.engines.engine import Event

_MORE = "give more trials or time"
_LOG = "give a log with a line for each run"
_DIRECT = "{0:,} of {1:,} real trials succeeded"


class Kind(Enum):
    """Each kind of note, with its wording. Calling a kind fills in its values.

    The wording goes into the column `reason`, which users' programs may match. So released wording
    stays, even where the manual uses another term.
    """

    MESSAGE = "{}"  # of an exception
    # Why a row was not run, or has no result
    # The algorithm is not made for this formula. With "{}", this would be an alias of MESSAGE.
    OUT_OF_SCOPE = "{!s}"
    NOT_IN_TABLE = "the table has no line for this formula"
    NO_RESULT = "{} within {}; {}, or allow more `seconds`"
    NEVER_ANSWERED = (
        "the program gave no answer in {0:,} of {0:,} runs, and {1}. "
        "It may print its model in another form; if so, add the option that prints `v` lines. "
        "Only if that is how it gives up, set `give_up: 0`"
    )
    # Why it stopped
    TRIALS_RAN_OUT = "the trials ran out before the precision was reached"
    TIME_BUDGET = "stopped at the time budget of {:g} s"
    DEFAULT_BUDGET = (
        "stopped short of the precision at the default limit of about a minute; "
        "set `trials` or `seconds` to go further"
    )
    SOLVER_UNDECIDED = "undecided within the time budget of {:g} s"
    # On its formula
    UNSATISFIABLE = "the formula is unsatisfiable"
    UNDECIDED = "it is not known whether the formula is satisfiable"
    CLAIMED_UNIQUE = "that the solution is unique is the family's claim, and not certified"
    SELECTED = "the formula was kept because WalkSAT solved it, which favours easy formulas"
    NAME_ONLY = (
        "the table gives only the formula's name, which another seed or other parameters would "
        "give to another formula; add the column `instance`"
    )
    # On its estimate
    NO_SUCCESS = "no success, so only an upper limit"
    ROUGH = "a rough estimate, likely too low: {}"
    BELOW_FLOOR = "clearly below a proven lower bound, which means a bug; please report it"
    MISSED_RUNS = (
        "clearly below a proven lower bound, so the guided sample has missed the runs that "
        "dominate p"
    )
    NO_PARTICLE = "no guided run reached a solution"
    FEW_POPULATIONS = f"an interval needs {{}} guided populations; {_MORE}"
    COLLAPSED = f"the guided sample collapsed onto few populations; {_MORE}"
    WIDE_SPREAD = f"the guided populations differ too much, by {{:.1f}} bits; {_MORE}"
    FAILED_DRAWS = "only {:.0%} of the draws gave a solution, so p may be higher than it seems"
    COUNT_FOR_ROUGH = f"guided gave only a rough estimate, so p is counted: {_DIRECT}"
    COUNT_CONTRADICTS = (
        f"real trials contradict the guided log2 p of {{2:.2f}}, so p is counted: {_DIRECT}"
    )
    COUNT_MORE_PRECISE = (
        f"the guided log2 p of {{2:.2f}} is less precise, so p is counted: {_DIRECT}"
    )
    COUNT_APART = (
        "the interval also holds that of the guided log2 p of {2:.2f}, but p is counted: " + _DIRECT
    )
    FEW_CONTRADICT = f"{_DIRECT}, which contradicts it; use count"
    SUSPICIOUS_COUNT = (
        f"{_DIRECT}, more than the guided estimate explains, so the upper limit is theirs"
    )
    SECOND_DIFFERS = f"a second proposal distribution gives log2 p = {{:.2f}}; {_MORE}"
    FROM_SECOND = (
        "p is from a second proposal distribution, which contradicts the first's log2 p of {:.2f}"
    )
    # On its trials and their cost
    NOT_TIMED = "real trials were too slow to be timed; allow more `seconds`"
    FEW_RUNS = (
        "{:,} runs say little about the slowest run in a hundred, so the time to solution may be "
        "too low; give 400 or more"
    )
    INSTANT = "nearly all runs took 0 {0}, so the {0} to solution are too few to be measured"
    TOTALS_ASSUME_EQUAL_RUNS = (
        f"the time to solution is right only if all trials are equally long; {_LOG}"
    )
    TOTALS_GIVE_A_BOUND = (
        "nearly all trials succeeded, so the time to solution depends on the slowest of them, and "
        f"totals give only an upper bound; {_LOG}"
    )
    RUNS_ALIKE = "all {:,} runs that ended gave the same {}"
    MEAN_RUN_ONLY = (
        "the seconds to solution are R times the mean run, which may be too low; "
        "`--remeasure` measures them again"
    )

    def __call__(self, *values: Any) -> "Note":
        return Note(self, values)


class Note(NamedTuple):
    kind: Annotated[
        Kind, BeforeValidator(lambda name: Kind[name]), PlainSerializer(lambda kind: kind.name)
    ]
    values: tuple[Any, ...] = ()

    def __str__(self) -> str:
        return self.kind.value.format(*self.values)


_EVENTS = {
    Event.UNSATISFIABLE: "{} of {} runs answered UNSATISFIABLE, which is not checked",
    Event.NO_STEPS: "{} of {} runs did not print their steps, so the cost in steps is not known",
    Event.RESTARTS: "{} of {} runs printed several tries or counts of steps, and only the last is "
    "counted; if the program restarts, set `restart_pattern`",
    Event.GAVE_UP: "{} of {} runs gave up with the status {}",
    Event.UNANSWERED: "{} of {} runs printed no `s` line",
    Event.TIMEOUT: "{} of {} runs reached the timeout of {} s",
    Event.SUSPENDED: "{} of {} trials were repeated, since satlab was suspended during them",
    Event.CUT_OFF: "a last run was cut off, and is not counted",
    Event.COLD: "there was no time to repeat the first trial, so its seconds may include "
    "one-off work",
}


def of_events(events: Mapping[str, int], trials: int) -> list[Note]:
    """A note for each kind of event in a row's trials."""
    return [
        Kind.MESSAGE(wording.format(count, trials, *key.split()[1:]))
        for event, wording in _EVENTS.items()
        for key, count in sorted(events.items())
        if key.split()[0] == event
    ]
