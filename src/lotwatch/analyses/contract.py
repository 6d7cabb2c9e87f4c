"""What the pipeline gives an analysis, and what it expects back."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, Protocol, TypeVar

import pandas as pd

from lotwatch.schemas.results.common import Outlook, Result
from lotwatch.schemas.settings.item import ItemSettings

Options = TypeVar("Options")


@dataclass(frozen=True)
class ItemData:
    """One item at one data version.

    `tables` has a frame for each kind of test that the item has records of, sorted by the kind's key, with
    the kind's columns and `age_years` (NaN where the lot's date of manufacture is unknown). It holds no
    source columns and no `manufactured`.
    `lots` has a row for every known lot, tested or not: lot, manufactured, manufacturer, quantity,
    storage_temperature_c.
    Characteristics and conditions that differ only in case and spacing have one spelling.
    `files` maps each file name in the item's settings to that file's text.
    `stays` has a row for each lot from age 0, and one more for each move to another temperature: lot,
    from_age_years, place. The place is blank where the temperature is not known. `temperatures_c` gives each
    place's temperatures, as pairs of a temperature and its share of the time.
    """

    item: str
    settings: ItemSettings
    tables: Mapping[str, pd.DataFrame]
    lots: pd.DataFrame
    files: Mapping[str, str] = field(default_factory=dict)
    stays: pd.DataFrame = field(
        default_factory=lambda: pd.DataFrame(columns=["lot", "from_age_years", "place"])
    )
    temperatures_c: Mapping[str, Sequence[tuple[float, float]]] = field(default_factory=dict)


@dataclass(frozen=True)
class Job(Generic[Options]):
    """All that one result depends on. Its hash is the result's key, so it should hold no more than that.

    `lot` is None for a result about the whole item. `options` is the model's own TypedDict of settings
    models and plain values.
    """

    lot: str | None
    tables: Mapping[str, pd.DataFrame]
    options: Options


def outlook_of(
    characteristic: str,
    status: str,
    basis: str,
    life_lower_years: float | None = None,
    life_median_years: float | None = None,
    retest_age_years: float | None = None,
    ages_years: Iterable[float] = (),
    past_limit: Iterable[float] = (),
) -> Outlook:
    return {
        "characteristic": characteristic,
        "status": status,
        "basis": basis,
        "life_lower_years": life_lower_years,
        "life_median_years": life_median_years,
        "retest_age_years": retest_age_years,
        "ages_years": list(ages_years),
        "past_limit": list(past_limit),
    }


class Analysis(Protocol):
    """The module `analysis` of a package of lotwatch.analyses."""

    def jobs(self, data: ItemData) -> Iterator[Job[Any]]:
        """The work that this item gives the analysis. Must be cheap: it runs to find what is stale."""

    def run(self, job: Job[Any]) -> Result:
        """The same job always gives the same result. Data that cannot be fitted give a named state.

        The result is passed through `plain`, so NaN is stored as None.
        """
