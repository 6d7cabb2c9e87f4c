"""What the pipeline gives an analysis, and what it expects back."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

import pandas as pd

from lotwatch.plain import Json
from lotwatch.schemas.settings.item import ItemSettings

DAYS_PER_YEAR = 365.25


@dataclass(frozen=True)
class ItemData:
    """One item at one data version.

    `tables` has a frame for each kind of test that the item has records of, sorted by the kind's key, with
    the kind's columns and `age_years` (NaN where the lot's date of manufacture is unknown). It holds no
    source columns and no `manufactured`.
    `lots` has a row for every known lot, tested or not: lot, manufactured, manufacturer, quantity,
    storage_temperature_c.
    `files` maps each file name in the item's settings to that file's text.
    """

    item: str
    settings: ItemSettings
    tables: Mapping[str, pd.DataFrame]
    lots: pd.DataFrame
    files: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Job:
    """All that one result depends on. Its hash is the result's key, so it should hold no more than that.

    `lot` is None for a result about the whole item. `options` holds settings models and plain values.
    """

    lot: str | None
    tables: Mapping[str, pd.DataFrame]
    options: Mapping[str, Any]


@dataclass(frozen=True)
class Outlook:
    """What one characteristic says of one lot's life. All ages count from manufacture.

    `life_lower_years` is the age up to which the lot can be relied on, and `basis` says in what sense, with
    side and level. `past_limit` is the chance of being past the limit at each of `ages_years`: at most 25
    rising ages that span the rise, to be joined by straight lines. None and empty mean "cannot tell".
    """

    characteristic: str
    status: str
    basis: str
    life_lower_years: float | None = None
    life_median_years: float | None = None
    retest_age_years: float | None = None
    ages_years: tuple[float, ...] = ()
    past_limit: tuple[float, ...] = ()


class Analysis(Protocol):
    """A module of lotwatch.analyses.

    A result has `status`: "ok", or a named state with a `reason`. It is passed through `plain`.
    A whole-item result may have `lots`, a self-contained part for each lot's report.
    A lot's result, or its part, may have `grade` (text that sorts best first) and `outlooks`.
    """

    def jobs(self, data: ItemData) -> Iterator[Job]:
        """The work that this item gives the analysis. Must be cheap: it runs to find what is stale."""

    def run(self, job: Job) -> Json:
        """The same job always gives the same result. Data that cannot be fitted give a named state."""
