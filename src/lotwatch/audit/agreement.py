"""Whether two computations of a report agree, apart from the rounding of floating-point arithmetic.

Another processor or library changes last digits. No one tolerance covers what follows: an optimiser amplifies
the change, it is relatively large near zero, and it can flip a rounded figure. So a value outside the
tolerance still agrees if it is shown to be that unsteady. Words, states and grades must always be the same.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from typing import Any

from lotwatch.differences import Difference
from lotwatch.plain import plain
from lotwatch.schemas.audit import ValueComparison

# Another release may word things otherwise, and still reach the same result.
_WORDING = ("text", "rule", "reason", "basis", "model_version", "format")
# A few trials understate the spread.
_SPREAD_FACTOR = 10
# Of the largest value in the same series: what is left when numbers of that size cancel.
_CANCELLATION = 1e-13
_FIGURE = re.compile(r"([-−]?\d+(?:,\d{3})*(?:\.\d+)?(?:e[-+]?\d+)?)")
_CHART = re.compile(r"<svg\b.*?</svg>", re.DOTALL)
_TAG = re.compile(r"<[^>]*>")
_CHART_SLACK = 1


def compare_values(
    stored: object, again: object, tolerance: float, nudged: Iterable[object] = (), whole: bool = False
) -> ValueComparison:
    """`nudged` yields the report from inputs that differ in their last digits; it is read only as needed.

    `whole` also compares the wording, and counts a value that only the new report has.
    """
    leaves = list(_leaves(stored, again, "", whole))
    numbers = [leaf for leaf in leaves if _is_number(leaf.old) and _is_number(leaf.new)]
    beyond = left = [leaf for leaf in leaves if not _is_within(leaf, tolerance)]
    if tolerance and beyond:
        left = _not_cancellation(beyond, numbers)
        moved = [leaf for leaf in numbers if leaf.old != leaf.new and isinstance(leaf.new, float)]
        # A sentence may quote any number that moved: if that one moved too far, it is listed itself.
        left = [leaf for leaf in left if not _quotes(leaf, moved)]
        if left and all(map(_in_digits_only, left)):
            left = _not_unsteady(left, again, nudged, moved, whole)
    paths = {leaf.path for leaf in left}
    return {
        "numbers": len(numbers),
        "largest_relative_difference": max(map(_relative, numbers), default=0.0),
        "differences": plain(left),
        "rounding_noise": plain([leaf for leaf in beyond if leaf.path not in paths]),
    }


def same_page(old: str, new: str) -> bool:
    """Two pages of one report. Only the coordinates in a chart may round otherwise."""
    if _CHART.sub("", old) != _CHART.sub("", new) or _TAG.sub("", old) != _TAG.sub("", new):
        return False
    pairs = _figure_pairs(old, new)
    return pairs is not None and all(abs(was - now) <= _CHART_SLACK for was, now in pairs)


def _leaves(old: Any, new: Any, path: str, whole: bool) -> Iterator[Difference]:
    if isinstance(old, dict) and isinstance(new, dict):
        for name in {**old, **new} if whole else old:
            value = old.get(name)
            is_wording = name in _WORDING and not whole and not isinstance(value, dict | list | float)
            if not is_wording and not (name == "key" and "model_version" in old):
                yield from _leaves(value, new.get(name), f"{path}.{name}" if path else name, whole)
    elif isinstance(old, list) and isinstance(new, list):
        if len(old) != len(new):
            yield Difference(path, f"{len(old)} values", "more" if len(new) > len(old) else "fewer")
        for index, (was, now) in enumerate(zip(old, new, strict=False)):
            yield from _leaves(was, now, f"{path}[{index}]", whole)
    else:
        yield Difference(path, old, new)


def _is_number(value: object) -> bool:
    return type(value) in (int, float)


def _relative(leaf: Difference) -> float:
    return (
        0.0 if leaf.old == leaf.new else float(abs(leaf.new - leaf.old) / max(abs(leaf.old), abs(leaf.new)))
    )


def _is_measure(leaf: Difference) -> bool:
    """As against a count, which is exact."""
    return _is_number(leaf.old) and _is_number(leaf.new) and float in (type(leaf.old), type(leaf.new))


def _is_within(leaf: Difference, tolerance: float) -> bool:
    return _relative(leaf) <= tolerance if _is_measure(leaf) else bool(leaf.old == leaf.new)


def _not_cancellation(suspects: Sequence[Difference], numbers: Sequence[Difference]) -> list[Difference]:
    def series(leaf: Difference) -> str:
        return re.sub(r"\[\d+\](?=[^\[]*$)", "", leaf.path)

    largest: dict[str, float] = defaultdict(float)
    for leaf in numbers:
        largest[series(leaf)] = max(largest[series(leaf)], abs(leaf.new))
    return [
        leaf
        for leaf in suspects
        if not (_is_measure(leaf) and abs(leaf.new - leaf.old) <= _CANCELLATION * largest[series(leaf)])
    ]


def _figure_pairs(old: object, new: object) -> list[tuple[Decimal, Decimal]] | None:
    """The figures of two texts or numbers, side by side. None if anything else differs."""
    if _is_number(old) and _is_number(new):
        return [(Decimal(repr(old)), Decimal(repr(new)))]
    if not (isinstance(old, str) and isinstance(new, str)):
        return None
    was, now = (_FIGURE.split(text) for text in (old, new))
    if was[::2] != now[::2]:
        return None
    figures = (
        [Decimal(one.replace(",", "").replace("−", "-")) for one in parts[1::2]] for parts in (was, now)
    )
    return list(zip(*figures, strict=True))


def _in_digits_only(leaf: Difference) -> bool:
    return _figure_pairs(leaf.old, leaf.new) is not None


def _quotes(leaf: Difference, moved: Sequence[Difference]) -> bool:
    pairs = _figure_pairs(leaf.old, leaf.new) if isinstance(leaf.old, str) else None
    return pairs is not None and all(was == now or _is_rounded_from(was, now, moved) for was, now in pairs)


def _is_rounded_from(was: Decimal, now: Decimal, moved: Sequence[Difference]) -> bool:
    """Whether some number rounds to the one figure in the stored report, and to the other in the new."""
    return any(
        _rounds_to(leaf.old * scale, was) and _rounds_to(leaf.new * scale, now)
        for leaf in moved
        for scale in (1, -1, 100, -100)
    )


def _rounds_to(value: float, figure: Decimal) -> bool:
    half_unit = float(Decimal("0.5").scaleb(int(figure.as_tuple().exponent)))
    return abs(value - float(figure)) <= half_unit + abs(value) * 1e-15


def _not_unsteady(
    suspects: list[Difference],
    again: object,
    nudged: Iterable[object],
    moved: Sequence[Difference],
    whole: bool,
) -> list[Difference]:
    """Drops each value that a change in the inputs' last digits moves about as far."""
    for report in nudged:
        shifts = {leaf.path: leaf for leaf in _leaves(again, report, "", whole) if leaf.old != leaf.new}
        # A nudge that changes a state has crossed a threshold, and says nothing about noise.
        if all(map(_in_digits_only, shifts.values())):
            suspects = [
                leaf
                for leaf in suspects
                if leaf.path not in shifts or not _moves_as_far(leaf, shifts[leaf.path], moved)
            ]
        if not suspects:
            break
    return suspects


def _moves_as_far(leaf: Difference, shift: Difference, moved: Sequence[Difference]) -> bool:
    factor = _SPREAD_FACTOR if _is_measure(leaf) else 1
    found, trial = _figure_pairs(leaf.old, leaf.new) or [], _figure_pairs(shift.old, shift.new) or []
    return all(
        abs(was - now) <= factor * abs(nudged - now)
        or (isinstance(leaf.old, str) and _is_rounded_from(was, now, moved))
        for (was, now), (_, nudged) in zip(found, trial, strict=True)
    )
