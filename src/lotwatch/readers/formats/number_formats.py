"""Number formats that say more than the number: a unit, a sign, a percentage, a mask."""

import functools
import operator
import re
from dataclasses import dataclass

from lotwatch.readers.grid import Cell

_TOKEN = re.compile(r'"[^"]*"|\\.|[_*].|\[[^\]]*\]|general|g/표준|e[+-]0+|.', re.IGNORECASE | re.DOTALL)
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=)\s*(-?\d+(?:\.\d+)?)\]")
_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "<>": operator.ne,
}
_DIGIT = "\0"


@dataclass(frozen=True)
class _Section:
    """`mask` is the text shown, with _DIGIT for each digit's place. `digits` is the number's own form."""

    mask: str
    digits: str
    percent: bool
    condition: tuple[str, float] | None


@functools.lru_cache(maxsize=4096)
def _sections(code: str) -> tuple[_Section, ...]:
    """Empty for a date, a time, a fraction or text."""
    sections, mask, digits, percent, condition = [], "", "", False, None
    for token in [*_TOKEN.findall(code[:255]), ";"]:
        if token == ";":
            sections.append(_Section(mask.strip(), digits, percent, condition))
            mask, digits, percent, condition = "", "", False, None
        elif found := _CONDITION.fullmatch(token):
            condition = found[1], float(found[2])
        elif token[0] in '"\\':
            mask += token[1:].removesuffix('"')
        elif token in "0#?" or token.lower() in ("general", "g/표준"):
            mask, digits = mask + _DIGIT, digits + (token if len(token) == 1 else "#")
        elif token in ".," or token[:2].lower() in ("e+", "e-"):
            digits += token
        elif token.lower() in "ymdhs/":
            return ()
        elif token[0] not in "_*[@":
            mask, percent = mask + token, percent or token == "%"
    return tuple(sections)


def says_more(code: str) -> bool:
    """Whether a number in this format may show as something that its value alone does not tell."""
    return any(s.mask.strip(_DIGIT + "-() ") or re.search(r"00|,$", s.digits) for s in _sections(code))


def shown(value: float, code: str) -> Cell:
    """The cell as it shows, but never rounded."""
    sections = _sections(code)
    if not sections:
        return value
    section = _section_for(value, sections)
    if _DIGIT not in section.mask:
        return section.mask if any(map(str.isalnum, section.mask)) else value
    before, after = section.mask.split(_DIGIT)[0], section.mask.split(_DIGIT)[-1]
    scaled = (
        value
        * (100 if section.percent else 1)
        / 1000 ** (len(section.digits) - len(section.digits.rstrip(",")))
    )
    is_mask = section.digits.startswith("00") or section.mask.count(_DIGIT) < len(section.mask) - len(
        before + after
    )
    if is_mask and not section.digits.strip("0#?") and scaled >= 0 and float(scaled).is_integer():
        return _in_mask(f"{scaled:0{section.digits.count('0')}.0f}", section.mask)
    if before or after:
        return f"{before}{plain_number(scaled)}{after}"
    # Lot 12.10 is not lot 12.1.
    padded = f"{scaled:.2f}"
    is_padded = section.digits == "0.00" and padded.endswith("0") and float(padded) == scaled
    return padded if is_padded and not float(scaled).is_integer() else scaled


def plain_number(value: float) -> str:
    """With a fourth decimal where three could pass for thousands."""
    text = f"{value:.14g}"
    return text + "0" if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text) else text


def _section_for(value: float, sections: tuple[_Section, ...]) -> _Section:
    if any(section.condition for section in sections):
        suited = (
            s for s in sections if not s.condition or _COMPARISONS[s.condition[0]](value, s.condition[1])
        )
        return next(suited, sections[-1])
    return sections[2] if value == 0 and len(sections) > 2 else sections[0]


def _in_mask(digits: str, mask: str) -> str:
    first, *others = mask.split(_DIGIT)
    text = ""
    for literal in reversed(others):
        text, digits = digits[-1:] + literal + text, digits[:-1]
    return first + digits + text
