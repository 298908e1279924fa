"""REassign: from a uniform pattern of a 3-clause to HSSW's distribution, by the least movement."""

from fractions import Fraction


def _chance(old: int, new: int) -> Fraction:
    """Bit i of a pattern says that literal i is true."""
    if old == 0:
        return Fraction(new.bit_count() == 1, 3)
    if old.bit_count() != 2:
        return Fraction(new == old)
    if (old ^ new).bit_count() > 1:
        return Fraction(0)
    return Fraction({1: 2, 2: 16, 3: 1}[new.bit_count()], 21)


REASSIGN = [[_chance(old, new) for new in range(8)] for old in range(8)]
