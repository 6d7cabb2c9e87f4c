"""How much of the stockpile is expected to stay within its limits, year by year."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from lotwatch.ages import years_between
from lotwatch.judgement.assembly import reachable
from lotwatch.judgement.decisions import is_barred
from lotwatch.schemas.stock import LotName
from lotwatch.schemas.stockpile import LotStanding, Serviceable

_AHEAD_YEARS = np.arange(31.0)
_BAND_TAIL = 0.05


def is_in_service(lot: LotStanding) -> bool:
    is_held_back = is_barred(lot["decision"]) or lot.get("failed_components")
    return lot["verdict"] not in ("fails", "withdrawn") and not is_held_back


def serviceable_by_year(lots: Sequence[LotStanding], as_of: str) -> Serviceable | None:
    """The band takes all lots to age fast or slowly together, which is the cautious case."""
    curves = _with_components(lots, as_of)
    lots = [lot for lot in lots if lot["quantity"] != 0]
    kept = list(filter(is_in_service, lots))
    forecast = [
        (lot["quantity"], curves[name]) for lot in kept if (name := (lot["item"], lot["lot"])) in curves
    ]
    by_quantity = any(quantity is not None for quantity, _ in forecast)
    shown = [(quantity, curve) for quantity, curve in forecast if quantity is not None or not by_quantity]
    if not shown:
        return None
    past_limit = np.array([curve for _, curve in shown])
    amounts = np.array([quantity if by_quantity else 1 for quantity, _ in shown], dtype=float)
    return {
        "unit": "units" if by_quantity else "lots",
        "lots": len(shown),
        "lots_out_of_service": len(lots) - len(kept),
        "lots_not_forecast": len(kept) - len(shown),
        "years": (int(as_of[:4]) + _AHEAD_YEARS).tolist(),
        "expected": (amounts @ (1 - past_limit)).round(1).tolist(),
        "low": (amounts @ (past_limit < _BAND_TAIL)).tolist(),
        "high": (amounts @ (past_limit < 1 - _BAND_TAIL)).tolist(),
    }


def _with_components(lots: Sequence[LotStanding], as_of: str) -> dict[LotName, NDArray[np.float64]]:
    """Each lot's chance that it, or any lot inside it, is past a limit. They are taken as independent."""
    own = {(lot["item"], lot["lot"]): curve for lot in lots if (curve := _past_limit(lot, as_of)) is not None}
    built_from = {
        (lot["item"], lot["lot"]): [(part["item"], part["lot"]) for part in parts]
        for lot in lots
        if (parts := lot.get("components"))
    }
    curves = dict(own)
    for name in built_from:
        if within := [1 - own[one] for one in (name, *reachable(built_from, name)) if one in own]:
            curves[name] = 1 - np.prod(within, axis=0)
    return curves


def _past_limit(lot: LotStanding, as_of: str) -> NDArray[np.float64] | None:
    made, life = lot["manufactured"], lot["life"]
    if not (made and life and life["ages_years"]):
        return None
    # Beyond the end of its curve, a lot is not counted on.
    ages = years_between(made, as_of) + _AHEAD_YEARS
    return np.asarray(np.interp(ages, life["ages_years"], life["past_limit"], right=1))
