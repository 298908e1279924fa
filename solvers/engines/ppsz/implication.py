"""Exact D-implication: do at most D clauses of the current formula imply a literal?

Make the literal false and look for an unsatisfiable set of at most D clauses. Keep a set of
clauses and a witness that satisfies them. A proof that extends the set needs a clause that the
witness fails, so branch on those; the set is a proof once it has no witness.

Only minimal proofs need finding. They are connected, and in them any v variables occur in at least
v + 1 clauses (Tarsi's lemma). So the last r clauses bring at most r - 1 new variables. They also
have no pure literal. So while the set has one, it is enough to branch on the clauses with its
complement, which are far fewer unless a solution is there to serve as the witness.

The state is a `status` for each literal code: FALSE, OPEN or TRUE. Along a known solution, the
literals that it makes true start as TRUE, and the witness then differs from it in few variables.
"""

from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numba import typeof, types
from numba.extending import intrinsic

from solvers.cnf.formula import Formula
from solvers.core.errors import Unsupported
from solvers.kernels.bits import at, highest_bit, lowest_bit, popcount, put
from solvers.kernels.jit import POLL_WORK, callback, inline, poll
from solvers.kernels.occurrences import occurrences

# A clause's statuses sum to its number of OPEN literals, or to at least TRUE if it is satisfied.
FALSE, OPEN, TRUE = 0, 1, 64

_WORK_PER_READ = 4  # of one occurrence of a literal
_BITS = 62  # a proof has at most this many variables
_TOP = _BITS - 1  # its j-th is bit _TOP - j of a word, which is 1 if its first literal is true
MAX_DEPTH = _BITS + 1
_NEVER = 2**62

# `frames` has three parts, which share an array since one more would slow every call: the first
# literal of each bit; a frame for each clause of the set; and three numbers at the end.
_BEGIN, _CURSOR, _END = 0, 1, 2  # the frame's candidates, and the next to try
_SIZE, _BUDGET = 3, 4  # the variables of the earlier clauses, and the new ones still allowed
_WITNESS, _MIXED = 5, 6  # for the earlier clauses; and their variables that have both signs
_MASK, _FALSIFIER = 7, 8  # the variables of its own clause, and their values that fail it
_REASONS = 9  # one for each bit: see `_next_witness`
_FIRST_FRAME = _BITS
_PROVED_AT = -3  # the frame of the last clause of the latest proof
_REPORTED, _READS = -2, -1  # the occurrences read: those that `poll` has been told of, and all
_FIELDS = _REASONS + _BITS


class Prover(NamedTuple):
    """A formula's index and the scratch space of one search at a time."""

    codes: np.ndarray
    offsets: np.ndarray
    starts: np.ndarray  # by literal code, into `entries`
    entries: np.ndarray  # per occurrence: the clause, two other literals, whether it has more
    bits: np.ndarray  # by variable: its bit while it is in the proof
    tried: np.ndarray  # by clause: an earlier branch has covered every proof that holds it
    candidates: np.ndarray
    frames: np.ndarray
    search: int = 0  # the address of `_search`, which D = 1 does not need


def prover(formula: Formula, depth: int) -> Prover:
    if min(depth, formula.n + 1) > MAX_DEPTH:
        raise Unsupported(f"D is limited to {MAX_DEPTH} on formulas of that many variables or more")
    codes, offsets, starts, clauses = occurrences(formula)
    first, widths = offsets[clauses], formula.widths[clauses]
    own = np.argsort(codes, kind="stable") - first
    entries = np.empty((len(codes), 4), np.int32)
    entries[:, 0], entries[:, 3] = clauses, widths > 3
    padded = np.append(codes, 2 * formula.n)  # an absent literal, which is always FALSE
    for other in (0, 1):
        slot = other + (own <= other)
        entries[:, 1 + other] = padded[np.where(slot < widths, first + slot, len(codes))]

    levels = min(depth, formula.m) + 1
    per_level = min(len(codes), min(depth, formula.n + 1) * int(np.diff(starts).max(initial=0)))
    built = Prover(
        codes,
        offsets,
        starts,
        entries.ravel(),
        np.zeros(formula.n, np.int64),
        np.zeros(formula.m, np.uint8),
        np.zeros(levels * per_level + 1, np.int32),
        np.zeros(_BITS + _FIELDS * levels + 3, np.int64),
    )
    return built._replace(search=_address_of_search()) if depth > 1 else built


def take_work(prover: Prover) -> int:
    """The work of all searches since the last call."""
    work = _WORK_PER_READ * int(prover.frames[_READS])
    prover.frames[_REPORTED:] = 0
    return work


def reset(prover: Prover) -> None:
    """Clear the scratch space, which a search that was stopped leaves in use."""
    prover.bits[:] = prover.tried[:] = prover.frames[_REPORTED:] = 0


@inline
def add_work(prover: Prover, occurrences: int) -> None:
    """For one pass over a list of that many."""
    prover.frames[_READS] += 4 + occurrences


@inline
def poll_if_due(prover: Prover) -> None:
    work = _WORK_PER_READ * (prover.frames[_READS] - prover.frames[_REPORTED])
    if work > POLL_WORK:
        prover.frames[_REPORTED] = prover.frames[_READS]
        poll(work)


def all_open(n: int) -> np.ndarray:
    return np.append(np.full(2 * n, OPEN, np.uint8), np.uint8(FALSE))


def statuses_along(solutions: np.ndarray) -> np.ndarray:
    """A row of statuses for each solution, with nothing assigned."""
    statuses = np.zeros((len(solutions), 2 * solutions.shape[1] + 1), np.uint8)
    statuses[:, 0:-1:2] = np.where(solutions, TRUE, OPEN)
    statuses[:, 1:-1:2] = np.where(solutions, OPEN, TRUE)
    return statuses


@inline
def make_false(status: np.ndarray, code: int) -> None:
    put(status, code, FALSE)
    put(status, code ^ 1, TRUE)


@inline
def force_or_guess(
    prover: Prover, status: np.ndarray, variable: int, guess: int, depth: int
) -> int:
    """A step of PPSZ as `hertli/one_cc.py` takes it: the value, or -1 if the trial is lost.

    Only the implication that would overrule the guess has to be looked for.
    """
    for value in (guess, 1 - guess):
        make_false(status, 2 * variable + value)
        if not refutable(prover, status, 2 * variable + value, depth, False):
            return value
    return -1


@inline
def assign_along(prover: Prover, status: np.ndarray, variable: int, depth: int) -> bool:
    """Give a variable its value in the solution behind `status`, and tell whether it was forced."""
    true = 2 * variable + int(at(status, 2 * variable) != TRUE)
    make_false(status, true)
    forced = refutable(prover, status, true, depth, True)
    make_false(status, true ^ 1)
    return forced


@inline
def refutable(prover: Prover, status: np.ndarray, root: int, depth: int, along: bool) -> bool:
    """Whether at most `depth` clauses are unsatisfiable together, now that `root` is FALSE.

    This is where PPSZ decides to force a variable. `root` is the code of the literal just made
    false, and sets not connected to it may be missed. `along` says that `status` follows a
    known solution.
    """
    first, last = at(prover.starts, root), at(prover.starts, root + 1)
    add_work(prover, last - first)
    cheapest = TRUE
    for entry in range(4 * first, 4 * last, 4):
        cheapest = min(cheapest, _new_variables(prover, status, entry))
    if cheapest == 0 or cheapest >= min(depth, TRUE):
        return cheapest == 0
    return _call_search(prover, status, root, depth, along)


@inline
def shortest_proof(
    prover: Prover, status: np.ndarray, root: int, depth: int, clauses: np.ndarray, along: bool
) -> int:
    """As `refutable`, but puts the fewest such clauses into `clauses`. Returns how many, or 0."""
    if not refutable(prover, status, root, depth, along):
        return 0
    for entry in range(4 * at(prover.starts, root), 4 * at(prover.starts, root + 1), 4):
        if _new_variables(prover, status, entry) == 0:
            clauses[0] = at(prover.entries, entry)
            return 1
    enough = 2
    while not refutable(prover, status, root, enough, along):
        enough += 1
    count = 0
    for frame in range(_FIRST_FRAME, prover.frames[_PROVED_AT] + 1, _FIELDS):
        clauses[count] = at(prover.candidates, at(prover.frames, frame + _CURSOR) - 1)
        count += 1
    return count


@inline
def _new_variables(prover: Prover, status: np.ndarray, entry: int) -> int:
    entries = prover.entries
    total = at(status, at(entries, entry + 1)) + at(status, at(entries, entry + 2))
    if at(entries, entry + 3) and total < TRUE:
        clause, total = at(entries, entry), 0
        for index in range(at(prover.offsets, clause), at(prover.offsets, clause + 1)):
            if at(status, at(prover.codes, index)) == TRUE:
                return TRUE
            total += at(status, at(prover.codes, index))
        return min(total, TRUE - 1)
    return total


@inline
def _collect(
    prover: Prover, status: np.ndarray, false: int, budget: int, end: int
) -> tuple[int, int]:
    """Of the unsatisfied clauses with the literal `false`, append those with at most `budget` open
    literals to the candidates. Returns the new end of those, and the number of all such clauses."""
    first, last = at(prover.starts, false), at(prover.starts, false + 1)
    add_work(prover, last - first)
    failing = 0
    for entry in range(4 * first, 4 * last, 4):
        new = _new_variables(prover, status, entry)
        put(prover.candidates, end, at(prover.entries, entry))
        end += new <= budget
        failing += new < TRUE
    return end, failing


def _search(prover: Prover, status: np.ndarray, root: int, depth: int, along: bool) -> bool:
    """Depth first, with a frame for each clause of the set.

    Along a solution, the statuses of the set's variables show the witness. Otherwise both their
    literals are FALSE. Either way, a candidate's statuses sum to its number of new variables.
    """
    frames = prover.frames
    # Where a proof may span most of the variables, the witness is the better guide to one.
    by_purity = not along and 2 * depth <= len(prover.bits)
    budget, frame = min(depth - 1, _BITS), _FIRST_FRAME
    _open_frame(frames, frame, 0, _collect(prover, status, root, budget, 0)[0], 0, budget, 0, 0)
    size = 0  # the variables of the set
    negative = shown = 0  # by bit: the variable's first literal is negative; `status` has it true
    proved, abandon_from = False, _NEVER  # the first frame whose other branches are of no use
    while frame >= _FIRST_FRAME:
        cursor, end = at(frames, frame + _CURSOR), at(frames, frame + _END)
        size = _drop_variables(prover, status, size, at(frames, frame + _SIZE), along)
        if cursor == end or frame >= abandon_from:
            _forget_tried(prover, at(frames, frame + _BEGIN), cursor)
            frame -= _FIELDS
            continue
        abandon_from = _NEVER
        put(frames, frame + _CURSOR, cursor + 1)
        clause = at(prover.candidates, cursor)
        if at(prover.tried, clause):
            put(prover.candidates, cursor, -1)  # the mark is not this entry's to clear
            continue
        put(prover.tried, clause, 1)

        size, mask, negated, new = _add_variables(prover, status, clause, size, along)
        negative, shown = (negative & ~new) | (negated & new), shown & ~new
        falsifier = (negated ^ negative) & mask
        put(frames, frame + _MASK, mask)
        put(frames, frame + _FALSIFIER, falsifier)
        witness = _next_witness(frames, frame, new)
        add_work(prover, 4)
        poll_if_due(prover)
        if witness < 0:
            proved, abandon_from = True, _FIRST_FRAME
            put(frames, len(frames) + _PROVED_AT, frame)
            continue
        clauses_left = depth - 1 - (frame - _FIRST_FRAME) // _FIELDS
        budget = min(at(frames, frame + _BUDGET) - popcount(new), clauses_left - 1)
        if budget < 0:
            continue

        every = ((1 << size) - 1) << (_BITS - size)
        mixed = at(frames, frame + _MIXED) | falsifier
        if by_purity and mixed != every:
            begin, end = _scarcest_complement(prover, status, every & ~mixed, budget, end)
        else:
            _show_witness(frames, status, witness, (shown ^ witness) & every if along else every)
            begin, shown = end, witness
            end, failing = _failed_by_witness(
                prover, status, root, witness, every, budget, end, along
            )
            if failing == 0:
                # The witness is another solution, or an autarky that rules out the first clause.
                abandon_from = _FIRST_FRAME if along else _FIRST_FRAME + _FIELDS
        if end > begin:
            frame += _FIELDS
            _open_frame(frames, frame, begin, end, size, budget, witness, mixed)
    return proved


@inline
def _open_frame(
    frames: np.ndarray,
    frame: int,
    begin: int,
    end: int,
    size: int,
    budget: int,
    witness: int,
    mixed: int,
) -> None:
    put(frames, frame + _BEGIN, begin)
    put(frames, frame + _CURSOR, begin)
    put(frames, frame + _END, end)
    put(frames, frame + _SIZE, size)
    put(frames, frame + _BUDGET, budget)
    put(frames, frame + _WITNESS, witness)
    put(frames, frame + _MIXED, mixed)


@inline
def _forget_tried(prover: Prover, begin: int, cursor: int) -> None:
    """Clear the marks that a frame has set on its candidates."""
    while cursor > begin:
        cursor -= 1
        if at(prover.candidates, cursor) >= 0:
            put(prover.tried, at(prover.candidates, cursor), 0)


@inline
def _drop_variables(prover: Prover, status: np.ndarray, size: int, kept: int, along: bool) -> int:
    """Take the latest variables out of the set, until it has `kept`. Returns its size."""
    while size > kept:
        size -= 1
        code = at(prover.frames, _TOP - size)
        put(prover.bits, code >> 1, 0)
        put(status, code, OPEN)
        put(status, code ^ 1, TRUE if along else OPEN)
    return size


@inline
def _add_variables(
    prover: Prover, status: np.ndarray, clause: int, size: int, along: bool
) -> tuple[int, int, int, int]:
    """Give each new variable of the clause a bit.

    Returns the size of the set, and the bits of the clause: all, the negated and the new ones.
    """
    mask = negated = new = 0
    index = at(prover.offsets, clause)
    while index < at(prover.offsets, clause + 1):
        code, index = at(prover.codes, index), index + 1
        if at(status, code) == OPEN:
            bit = _TOP - size
            put(prover.bits, code >> 1, 1 << bit)
            put(prover.frames, bit, code)
            put(status, code, FALSE)
            put(status, code ^ 1, TRUE if along else FALSE)
            new, size = new | (1 << bit), size + 1
        mask |= at(prover.bits, code >> 1)
        negated |= at(prover.bits, code >> 1) * (code & 1)
    return size, mask, negated, new


@inline
def _false_literal(frames: np.ndarray, witness: int, bit: int) -> int:
    """The code of the literal of that bit's variable which the witness makes false."""
    return at(frames, bit) ^ ((witness >> bit) & 1)


@inline
def _show_witness(frames: np.ndarray, status: np.ndarray, witness: int, changed: int) -> None:
    while changed:
        make_false(status, _false_literal(frames, witness, lowest_bit(changed)))
        changed &= changed - 1


@inline
def _failed_by_witness(
    prover: Prover,
    status: np.ndarray,
    root: int,
    witness: int,
    every: int,
    budget: int,
    end: int,
    along: bool,
) -> tuple[int, int]:
    """As `_collect`, for the clauses that the witness fails, which `status` must show.

    Along a solution, such a clause has the root or a literal in which the witness differs from it.
    """
    sources, failing = (witness | (1 << _BITS)) if along else every, 0
    while sources:
        bit = highest_bit(sources)
        false = root if bit == _BITS else _false_literal(prover.frames, witness, bit)
        end, more = _collect(prover, status, false, budget, end)
        sources, failing = sources ^ (1 << bit), failing + more
    while every and not along:  # both literals are FALSE again
        put(status, _false_literal(prover.frames, witness, lowest_bit(every)) ^ 1, FALSE)
        every &= every - 1
    return end, failing


@inline
def _scarcest_complement(
    prover: Prover, status: np.ndarray, pure: int, budget: int, end: int
) -> tuple[int, int]:
    """Collect the candidates for each pure literal, and return where the shortest list lies."""
    first, last = 0, _NEVER
    while pure and last > first:
        begin, complement = end, at(prover.frames, lowest_bit(pure)) ^ 1
        end, _ = _collect(prover, status, complement, budget, begin)
        if end - begin < last - first:
            first, last = begin, end
        pure &= pure - 1
    return first, last


@inline
def _next_witness(frames: np.ndarray, frame: int, new: int) -> int:
    """The least assignment that satisfies the clauses up to this frame's, or -1 if none does.

    The frame holds the one for the earlier clauses, in which the `new` variables do not occur. Each
    bit that is 1 has a reason: the earlier variables whose values rule out a 0. Reasons let the
    search jump back over the variables that have no part in a conflict.
    """
    ones = witness = at(frames, frame + _WITNESS)
    reasons, checked, tries = frame + _REASONS, frame, 0
    while ones:
        put(frames, reasons + lowest_bit(ones), at(frames, reasons - _FIELDS + lowest_bit(ones)))
        ones &= ones - 1
    while checked >= _FIRST_FRAME:
        conflict = at(frames, checked + _MASK)
        if (witness & conflict) == at(frames, checked + _FALSIFIER):
            while witness & conflict & -conflict:
                reason = at(frames, reasons + lowest_bit(conflict))
                conflict = (conflict & (conflict - 1)) | reason
            if conflict == 0:
                return -1
            last = conflict & -conflict
            put(frames, reasons + lowest_bit(conflict), conflict ^ last)
            witness = (witness & -last) | last
            checked, tries = frame + _FIELDS, tries + 1
            if (tries & 0x3FFFF) == 0:
                poll(POLL_WORK)
        if new or tries == 0:
            break
        checked -= _FIELDS
    return witness


def _signature(prover_type: Any) -> Any:
    return types.boolean(prover_type, types.uint8[::1], types.int64, types.int64, types.boolean)


@cache
def _address_of_search() -> int:
    """Kernels call the search by its address, so that it is compiled once and not into each."""
    return callback(_search, _signature(typeof(prover(Formula(1, [[1]]), 1))), checked=False)


@intrinsic
def _call_search(_: Any, prover: Any, status: Any, root: Any, depth: Any, along: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        convention, described = context.call_conv, (signature.return_type, signature.args)
        address = builder.extract_value(arguments[0], Prover._fields.index("search"))
        function = builder.inttoptr(address, convention.get_function_type(*described).as_pointer())
        outcome, proved = convention.call_function(builder, function, *described, arguments)
        with builder.if_then(outcome.is_error, likely=False):  # `poll` has stopped the search
            convention.return_status_propagate(builder, outcome)
        return proved

    return _signature(prover), generate
