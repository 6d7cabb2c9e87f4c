"""How much of the stockpile is expected to stay within its limits, year by year."""

import datetime
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from lotwatch.plain import Json
from lotwatch.reports.charts import Axis, Band, Chart, Line
from lotwatch.reports.document import Block, Figure, Paragraph
from lotwatch.wording import counted

_YEARS_AHEAD = 30
_BAND_TAIL = 0.05


def serviceable_by_year(lots: Sequence[Json], as_of: str) -> Json | None:
    """The band takes all lots to age fast or slowly together, which is the cautious case."""
    kept = [lot for lot in lots if lot["verdict"] not in ("fails", "withdrawn") and not _is_rejected(lot)]
    forecast = [lot for lot in kept if lot["manufactured"] and lot["life"] and lot["life"]["ages_years"]]
    by_quantity = any(lot["quantity"] is not None for lot in forecast)
    shown = [lot for lot in forecast if lot["quantity"] is not None or not by_quantity]
    if not shown:
        return None
    today = datetime.date.fromisoformat(as_of)
    ahead_years = np.arange(_YEARS_AHEAD + 1.0)
    past_limit = np.array([_past_limit(lot, today, ahead_years) for lot in shown])
    amounts = np.array([lot["quantity"] if by_quantity else 1 for lot in shown], dtype=float)
    return {
        "unit": "units" if by_quantity else "lots",
        "lots": len(shown),
        "lots_out_of_service": len(lots) - len(kept),
        "lots_not_forecast": len(kept) - len(shown),
        "years": (today.year + ahead_years).tolist(),
        "expected": (amounts @ (1 - past_limit)).round(1).tolist(),
        "low": (amounts @ (past_limit < _BAND_TAIL)).tolist(),
        "high": (amounts @ (past_limit < 1 - _BAND_TAIL)).tolist(),
    }


def serviceable_blocks(outlook: Json | None) -> Iterator[Block]:
    if outlook is None:
        yield Paragraph("No lot in service has a storage-life forecast yet.")
        return
    years, top = outlook["years"], max(*outlook["high"], 1)
    marks = (
        Band(years, outlook["low"], outlook["high"], "90% band, two-sided"),
        Line(years, outlook["expected"], "Expected"),
    )
    chart = Chart(Axis("Year"), Axis(f"Serviceable {outlook['unit']}", limits=(0, 1.05 * top)), marks)
    yield Figure(
        f"From {counted(outlook['lots'], 'lot')}, with nothing used or added. The band runs from the lots "
        "that are at least 95% likely to be within their limits to those that are at least 5% likely. "
        f"Left out: {outlook['lots_out_of_service']:,} failed, rejected or withdrawn, and "
        f"{outlook['lots_not_forecast']:,} with no forecast or no quantity.",
        chart,
    )


def _past_limit(lot: Json, today: datetime.date, ahead_years: NDArray[np.float64]) -> NDArray[np.float64]:
    age_years = (today - datetime.date.fromisoformat(lot["manufactured"])).days / 365.25
    # Beyond the end of its curve, a lot is not counted on.
    life = lot["life"]
    return np.asarray(np.interp(age_years + ahead_years, life["ages_years"], life["past_limit"], right=1))


def _is_rejected(lot: Json) -> bool:
    return bool(lot["decision"]) and lot["decision"]["outcome"] == "reject"
