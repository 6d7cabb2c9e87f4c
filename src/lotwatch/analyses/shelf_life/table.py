"""The ICH Q1E shelf life that `analyze degradation` gives beside its own forecast."""

from collections.abc import Iterator
from typing import Literal

import numpy as np
import pandas as pd

from lotwatch.models.shelf_life.lines import shelf_lives
from lotwatch.plain import finite
from lotwatch.schemas.results.common import Finding, stored_findings
from lotwatch.schemas.results.shelf_life import POOLING_NAMES, ShelfLife
from lotwatch.wording import number, percent

_MOST_TIMES_TESTED = 2


def shelf_life_result(
    rows: pd.DataFrame,
    age_unit: str,
    limit: float,
    fails: Literal["below", "above"] | None,
    confidence: float,
) -> ShelfLife:
    """`rows` has batch, age and value. With no `fails`, it is the side away from the youngest results."""
    rows = rows.sort_values(["batch", "age", "value"])
    names, batch = np.unique(rows["batch"].to_numpy(str), return_inverse=True)
    ages, values = rows["age"].to_numpy(float), rows["value"].to_numpy(float)
    result: ShelfLife = {
        "status": "too_few",
        "shelf_life": None,
        "confidence": confidence,
        "batches": len(names),
        "longest_age": float(ages.max()),
        "age_unit": age_unit,
    }
    if rows.groupby("batch")["age"].nunique().min() < 2 or len(rows) <= 2 * len(names):
        result["reason"] = "each batch needs results at two ages, and one batch needs a third result"
        return result | {"findings": stored_findings(_findings(result))}
    fails = fails or ("below" if values[ages == ages.min()].mean() > limit else "above")
    side = 1 if fails == "above" else -1
    fit = shelf_lives(batch, ages, side * values, side * limit, confidence)
    lives = fit.lives[fit.chosen]
    result |= {
        "status": "ok",
        "shelf_life": finite(lives.min()),
        "fails": fails,
        "model": fit.chosen,
        "limiting_batch": str(names[lives.argmin()]) if len(lives) > 1 and np.isfinite(lives.min()) else None,
        "pooling": {
            "f_slopes": finite(fit.slopes.ratio),
            "p_slopes": finite(fit.slopes.p_value),
            "f_intercepts": finite(fit.intercepts.ratio),
            "p_intercepts": finite(fit.intercepts.p_value),
        },
        "shelf_lives": {model: finite(own.min()) for model, own in fit.lives.items()},
    }
    if result["shelf_life"] is None:
        result["status"], result["reason"] = "limit_not_reached", "the lines move away from the limit"
    return result | {"findings": stored_findings(_findings(result))}


def _findings(result: ShelfLife) -> Iterator[Finding]:
    life = result["shelf_life"]
    if life is None:
        yield Finding("info", "shelf_life", f"There is no shelf life by this method: {result['reason']}.")
        return
    text = f"The shelf life is {number(life, 3, result['age_unit'])}, by {POOLING_NAMES[result['model']]} "
    text += f"(one-sided {percent(result['confidence'])})."
    text += f" Batch {result['limiting_batch']} sets it." if result["limiting_batch"] else ""
    yield Finding("info", "shelf_life", text)
    if life > _MOST_TIMES_TESTED * result["longest_age"]:
        text = "That is more than twice the longest age tested, which is further than ICH Q1E extrapolates."
        yield Finding("warn", "extrapolated", text)
