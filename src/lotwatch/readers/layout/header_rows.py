"""Headers that take more than one row: a row of units, a second language, or a group above its parts."""

import re

from lotwatch.readers.grid import Grid, is_figure
from lotwatch.readers.layout.headers import Headers, readings, stated_unit
from lotwatch.readers.values.units import is_unit
from lotwatch.readers.vocabulary import is_word, mentions

_BRACKETS = "()[]{}<>"


def merged_headers(grid: Grid, row: int, known: Headers) -> tuple[list[str], int, int]:
    """The headers around `row`, and the first and last rows that they take."""
    headers, first, last = grid.texts(grid.codes[row]), row, row
    if row and _is_upper_part(upper := grid.texts(grid.codes[row - 1]), headers, known):
        headers, first = _joined(upper, headers, known), row - 1
    for below in range(row + 1, min(row + 4, len(grid.codes))):
        lower = grid.texts(grid.codes[below])
        if parts := _parts_of_a_quantity(headers, lower, known):
            headers, last = parts, below
        elif any(lower):
            if not _is_lower_part(headers, lower, known):
                break
            headers, last = _joined(headers, lower, known), below
    return [" ".join(header.split()) for header in headers], first, last


def _parts_of_a_quantity(upper: list[str], lower: list[str], known: Headers) -> list[str] | None:
    """A quantity over Mean, SD and n, or over 1, 2, 3: each part becomes a header of its own."""
    filled = [at for at, text in enumerate(lower) if text]
    if len(filled) < 2 or not filled[0] or any(upper[at] for at in filled[1:]):
        return None
    group = upper[filled[0]]
    numbers = [re.fullmatch(r"\D{0,8}?(\d{1,2})\D{0,2}", lower[at]) for at in filled]
    numbered = [int(found[1]) for found in numbers if found]
    is_statistic = [mentions(lower[at], "statistic") or is_word(lower[at], "maybe_summary") for at in filled]
    if not known.has_unit(group) or numbered != list(range(1, len(filled) - sum(is_statistic) + 1)):
        return None
    unit = stated_unit(group)
    name = next((name for name, remark, _ in readings(group) if remark == unit), group)
    headers = list(upper)
    for at, number in zip(filled, numbers, strict=True):
        own = f"{name} {number[1] if number else lower[at]}" + f" ({unit})" * bool(unit)
        headers[at] = lower[at] if is_word(lower[at], "count") else own
    return headers


def _is_upper_part(upper: list[str], lower: list[str], known: Headers) -> bool:
    if any(is_figure(text) or ":" in text for text in upper) or (upper[0] and not any(upper[1:])):
        return False
    # In a row of labels, names stand over other names, and their values over anything.
    for above, below, value in zip(upper, lower, upper[1:], strict=False):
        is_group = known.knows(f"{above} {below}") or stated_unit(above) or is_unit(above)
        if known.knows(above) and known.knows(below) and value and not (is_group or known.knows(value)):
            return False
    return any(
        above and below and (known.knows(f"{above} {below}") or stated_unit(above) or is_unit(above))
        for above, below in zip(upper, lower, strict=True)
    ) or any(known.knows(above) and not below for above, below in zip(upper, lower, strict=True))


def _is_lower_part(upper: list[str], lower: list[str], known: Headers) -> bool:
    if any(is_figure(text) and text != "0-1" for text in lower) or any(text.endswith(":") for text in lower):
        return False
    pairs = [(above, below) for above, below in zip(upper, lower, strict=True) if below]
    parts = [
        _is_remark(below) or known.knows(below) or known.knows(f"{above} {below}") for above, below in pairs
    ]
    # Under a header that needs a unit, any word is its unit: one that is not known must be refused as such.
    unit_places = [known.has_unit(above) and not stated_unit(above) for above, _ in pairs]
    if len(pairs) > 1 and all(unit_places):
        return True
    if len(pairs) == 1 and unit_places[0] and sum(map(bool, upper)) > 1:
        return ":" not in pairs[0][1]
    return sum(parts) > len(parts) / 2 and not all(is_word(below, "missing") for _, below in pairs)


def _is_remark(text: str) -> bool:
    bracketed = text[0] in _BRACKETS and text[-1] in _BRACKETS
    return bracketed or is_unit(text) or is_word(text, "missing") or is_word(text, "column_type")


def _joined(upper: list[str], lower: list[str], known: Headers) -> list[str]:
    headers = []
    group = ""
    for above, below in zip(upper, lower, strict=True):
        # A merged cell saved as text stands over its first column only.
        group = above or (group if below and _is_remark(below) and is_unit(below) else "")
        headers.append(_one_header(above or group, below, known))
    return headers


def _one_header(above: str, below: str, known: Headers) -> str:
    if not above or not below or above == below:
        return above or below
    if is_word(below, "missing") or (known.knows(above) and not known.has_unit(above) and _is_remark(below)):
        return f"{above} ({below.strip(_BRACKETS)})" if "=" in below or "yy" in below.casefold() else above
    if _is_remark(below) or (
        known.has_unit(above) and not known.knows(below) and not known.knows(f"{above} {below}")
    ):
        unit = below.strip(_BRACKETS)
        return above if stated_unit(above) == unit or above.endswith(f"_{unit}") else f"{above} ({unit})"
    if known.knows(f"{above} {below}"):
        return f"{above} {below}"
    if not known.knows(below):
        return above if known.knows(above) else f"{above} {below}"
    if (
        known.knows(above)
        and not known.has_unit(below)
        and known.matches(below)[0].column in ("unit", "value")
    ):
        return above
    unit = above.strip(_BRACKETS) if is_unit(above) else stated_unit(above)
    return f"{below} ({unit})" if unit and known.has_unit(below) and not stated_unit(below) else below
