"""A lot's bursts and coupons: fits, basis values, the size effect, and acceptance against qualification."""

from collections.abc import Iterator

import pandas as pd

from lotwatch.analyses.contract import ItemData, Job
from lotwatch.plain import Json
from lotwatch.schemas.settings.strength import StrengthSettings

KINDS = ("burst", "coupon")
# Tests this close together count as one campaign, on units of one age.
CAMPAIGN = pd.Timedelta(days=365)


def jobs(data: ItemData) -> Iterator[Job]:
    tables = {kind: data.tables[kind] for kind in KINDS if kind in data.tables}
    settings = data.settings.strength or StrengthSettings()
    options = {"settings": settings, "confidence": data.settings.confidence, "seed": data.settings.seed}
    qualification = {
        f"qualification_{kind}": rows
        for kind, table in tables.items()
        if len(rows := _first_campaigns(table[table["lot"].isin(settings.qualification_lots)]))
    }
    own: dict[str, dict[str, pd.DataFrame]] = {}
    for kind, table in tables.items():
        for lot, rows in table.groupby("lot"):
            own.setdefault(str(lot), {})[kind] = rows.reset_index(drop=True)
    for lot in sorted(own):
        yield Job(lot, own[lot] | qualification, options)


def run(job: Job) -> Json:
    from lotwatch.analyses.strength.lot import lot_result

    return lot_result(job.tables, **job.options)


def _first_campaigns(table: pd.DataFrame) -> pd.DataFrame:
    """Later tests of a qualification lot are surveillance, and must not move the standard."""
    campaign = [name for name in ("lot", "specimen_type") if name in table]
    first = table.groupby(campaign)["test_date"].transform("min")
    return table[table["test_date"] - first <= CAMPAIGN].reset_index(drop=True)
