"""Units as headers spell them, and their conversion to the canonical ones."""

import functools
import re
import unicodedata
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lotwatch.readers.vocabulary import vocabulary

_IGNORED = re.compile(r"[\s_/∕.·⋅*^°()\[\]]|(?<=[a-z])-(?=[a-z])")
_SAFE_FOR_PINT = re.compile(r"[A-Za-zμ]{1,20}(?:[/*][A-Za-zμ]{1,20}(?:\^[23])?)?")
# Each has several sizes, of which pint would pick one.
_AMBIGUOUS = re.compile(r"ton|^t$|^gr$|^mil|cal|^mpa$", re.IGNORECASE)


def unit_key(spelling: str) -> str:
    plain = unicodedata.normalize("NFKC", spelling.replace("º", "°").replace("˚", "°"))
    return _IGNORED.sub("", plain.casefold().replace("−", "-"))


@functools.cache
def _spellings(canonical: str) -> dict[str, str]:
    table = vocabulary("units").get(canonical, {canonical: [canonical]})
    return {unit_key(spelling): name for name, spellings in table.items() for spelling in spellings}


@functools.cache
def _every_spelling() -> frozenset[str]:
    return frozenset(key for canonical in vocabulary("units") for key in _spellings(canonical))


def is_unit(spelling: str, canonical: str | None = None) -> bool:
    """Whether this is a usual spelling of a unit: of any, or of one that converts to `canonical`."""
    return unit_key(spelling) in (_every_spelling() if canonical is None else _spellings(canonical))


def unit_name(spelling: str, canonical: str) -> str | None:
    """The one name for all the usual spellings of a unit."""
    return _spellings(canonical).get(unit_key(spelling))


def usual_spelling(spelling: str, canonical: str) -> str:
    spellings = vocabulary("units").get(canonical, {}).get(unit_name(spelling, canonical) or "")
    return spellings[0] if spellings else spelling


def usual_units(canonical: str) -> str:
    return ", ".join(spellings[0] for spellings in vocabulary("units").get(canonical, {}).values())


@functools.lru_cache(maxsize=1024)
def conversion(spelling: str, canonical: str) -> tuple[float, float] | None:
    """(factor, offset) from the unit so spelt to the canonical one; None if there is no such unit."""
    if spelling == "MJ":
        return None  # Or mJ, in a header of capitals.
    target = next(iter(_spellings(canonical).values()))
    source = _spellings(canonical).get(unit_key(spelling))
    if source == target:
        return 1.0, 0.0
    if source is None:
        if not _SAFE_FOR_PINT.fullmatch(spelling) or _AMBIGUOUS.search(spelling) or len(spelling) < 2:
            return None
        source = spelling
    import pint

    try:
        zero, many = (_registry().Quantity(size, source).to(target).magnitude for size in (0.0, 1e9))
    except (pint.PintError, AttributeError, ValueError, TypeError):
        return None
    return (many - zero) / 1e9, zero


@functools.cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


def converted(values: NDArray[np.float64], factor: float, offset: float) -> NDArray[np.float64]:
    """Rounded to 12 digits, so that 0.405 m is the same record as 40.5 cm."""
    if (factor, offset) == (1, 0):
        return values
    with np.errstate(over="ignore"):
        exact = np.round(values * factor + offset, 10) if offset else values * factor
    return np.array([float(f"{value:.12g}") for value in exact.tolist()])
