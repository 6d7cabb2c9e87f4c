"""What a lot's records measure: its burst pressure, and the strength of each type of coupon."""

from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from lotwatch.analyses.strength import records
from lotwatch.analyses.strength.history import History
from lotwatch.schemas.settings.strength import StrengthSettings

BURST = "burst pressure"


@dataclass(frozen=True, eq=False)
class Quantity:
    """`specimen_type` is None for bursts. `history` holds the strengths as they were measured."""

    specimen_type: str | None
    rows: pd.DataFrame
    history: History

    @property
    def name(self) -> str:
        return BURST if self.specimen_type is None else f"{self.specimen_type} strength"

    @property
    def current_rows(self) -> pd.DataFrame:
        current = self.history.current
        return self.rows if current.all() else self.rows[current]


def quantities(tables: records.Tables, settings: StrengthSettings, prefix: str = "") -> Iterator[Quantity]:
    """`prefix` is "qualification_" for the qualification data."""
    if (bursts := tables.get(f"{prefix}burst")) is not None:
        yield Quantity(
            None, bursts, History(records.burst_sample(bursts, settings), bursts["test_date"].to_numpy())
        )
    coupons = tables.get(f"{prefix}coupon")
    for name, rows in () if coupons is None else coupons.groupby("specimen_type"):
        measured = records.coupons_of(str(name), rows, settings).measured
        yield Quantity(str(name), rows, History(measured, rows["test_date"].to_numpy()))
