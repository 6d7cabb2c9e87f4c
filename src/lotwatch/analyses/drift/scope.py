"""What a forecast allowed for, and what it could not check."""

from functools import lru_cache

from lotwatch.models.drift import LotDrift
from lotwatch.models.drift.heat import energy_of
from lotwatch.models.drift.posterior import Posterior
from lotwatch.models.drift.search import FEWEST_LOTS_TO_SCREEN
from lotwatch.schemas.results.drift import Allowance, Scope, Unchecked


def scope_of(lot: LotDrift) -> Scope:
    if lot.posterior is None:
        return {"allowed_for": [], "not_checked": []}
    of_fit = _of_fit(lot.posterior)
    allowed, unchecked = of_fit[0].copy(), of_fit[1].copy()
    if lot.backtest:
        allowed.append("backtest_missed" if lot.backtest.missed else "backtest_held")
    elif lot.posterior.shows_ageing:
        unchecked.append("backtest")
    return {"allowed_for": allowed, "not_checked": unchecked}


@lru_cache(maxsize=4)
def _of_fit(posterior: Posterior) -> tuple[list[Allowance], list[Unchecked]]:
    model, energy = posterior.model, energy_of(posterior)
    places, source = len(model.storage.climates), energy.source if energy else None
    allowed: dict[Allowance, object] = {
        "shape": posterior.shows_ageing,
        "lots": True,
        "makers": model.maker.any(),
        "storage_stated": places > 1 and source == "stated",
        "storage_fitted": source == "fitted",
        "storage_assumed": source == "assumed",
        "one_store": places == 1 and not model.has_unknown_place,
        "shared_days": len(model.days),
        "censored": model.has_bounds,
        "outliers": model.tested_lots >= FEWEST_LOTS_TO_SCREEN,
    }
    unchecked: dict[Unchecked, object] = {
        "onset": not posterior.shows_ageing,
        "lots": model.tested_lots < 3,
        "makers": not model.knows_makers,
        "storage": not places,
        "some_stores": model.has_unknown_place,
        "outliers": not allowed["outliers"],
    }
    return [name for name in allowed if allowed[name]], [name for name in unchecked if unchecked[name]]
