"""An item's drift: the named states, the fit, and its checks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from lotwatch.models.drift import backtest
from lotwatch.models.drift.backtest import Backtest
from lotwatch.models.drift.inputs import DriftOptions, Tests
from lotwatch.models.drift.lot import LotDrift
from lotwatch.models.drift.model import Model
from lotwatch.models.drift.outliers import Outlier, screen, screen_others
from lotwatch.models.drift.own_tests import Conditioned
from lotwatch.models.drift.posterior import Posterior
from lotwatch.models.drift.storage import Storage

_FEWEST_TESTS = 3
# Tests are at one age if they span less than this many years, or this share of the oldest.
_LEAST_SPAN_YEARS, _LEAST_SPAN_SHARE = 0.25, 0.1
_BATCH, _MOST_BACKTESTED = 32, 200
REASONS = {
    "too_few": f"It takes at least {_FEWEST_TESTS} tests of lots with a date of manufacture.",
    "one_age": "All results are at about one age, so they cannot show a rate of change.",
    "no_trend": "The results show no clear trend towards the limit.",
}


@dataclass(frozen=True, eq=False)
class DriftFit:
    """`status` is "ok" where ageing is shown, or one of REASONS. Only "ok" and "no_trend" are `fitted`.

    `makers` and `storage` have a row for each of `names`, and a last one for a typical lot never tested.
    `earlier` is the fit that the backtest tested.
    """

    status: str
    names: Sequence[str]
    makers: Sequence[str]
    storage: Storage
    tests: Tests
    options: DriftOptions
    posterior: Posterior | None = None
    outliers: Mapping[int, Outlier] = field(default_factory=dict)
    backtest: Backtest | None = None
    earlier: "DriftFit | None" = None
    _batches: dict[int, Conditioned] = field(default_factory=dict, init=False, repr=False)

    def __repr__(self) -> str:
        return f"DriftFit(status={self.status!r}, {len(self.tests)} tests of {len(self.names)} lots)"

    @property
    def fitted(self) -> bool:
        return self.posterior is not None

    @property
    def reason(self) -> str | None:
        return REASONS.get(self.status)

    @property
    def test_sd(self) -> float:
        """The error of a test beyond its own standard error."""
        return np.nan if self.posterior is None else self.posterior.test_sd

    def lot(self, name: str | None = None) -> LotDrift:
        """With no name, a lot never tested, of the commonest maker and store."""
        return self._lot(len(self.names) if name is None else self._numbers[name])

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.names)}

    @cached_property
    def _scaled(self) -> Tests:
        assert self.posterior is not None
        return self.posterior.model.scaled(self.tests)

    def _lot(self, lot: int) -> LotDrift:
        rows, outlier = self.tests.rows_of(lot), self.outliers.get(lot)
        found = LotDrift(self.status, lot, self.tests[rows], self.posterior, None, outlier, self.backtest)
        if self.posterior is None or not len(found.tests) or (outlier and not outlier.used.any()):
            return found
        if outlier:
            own = Conditioned(self.posterior, self._scaled[rows][outlier.used], outlier.freedom)
            return replace(found, own=own.draws(lot))
        # Lots are conditioned a batch at a time, which is faster and gives each the same draws.
        if lot // _BATCH not in self._batches:
            self._batches.clear()
            batch = self._scaled[self.tests.lot // _BATCH == lot // _BATCH]
            self._batches[lot // _BATCH] = Conditioned(self.posterior, batch)
        return replace(found, own=self._batches[lot // _BATCH].draws(lot))


def fit_drift(
    tests: Tests,
    names: Sequence[str],
    options: DriftOptions,
    makers: Sequence[str] | None = None,
    storage: Storage | None = None,
) -> DriftFit:
    """Fit a level against age across lots. `tests.lot` indexes `names`, as do `makers` and `storage`."""
    makers = [""] * len(names) if makers is None else list(makers)
    storage = storage or Storage.of([[]] * len(names))
    present = storage.place[:, -1]
    usual_place = np.bincount(present + 1, minlength=1).argmax() - 1
    kinds, counts = np.unique([*makers, ""][: len(makers) or 1], return_counts=True)
    storage = replace(
        storage,
        begins=np.pad(storage.begins, ((0, 1), (0, 0))),
        place=np.pad(storage.place, ((0, 1), (0, 0)), constant_values=usual_place),
    )
    fit = _fitted(DriftFit("", names, [*makers, str(kinds[counts.argmax()])], storage, tests, options))
    return _backtested(fit) if fit.status == "ok" else fit


def with_other_lots(fit: DriftFit, others: Tests, among: int) -> DriftFit:
    """Their tests inform their own forecasts, and not the fit. `among` is the item's count of lots."""
    columns = ("lot", "day", "age", "level", "error", "censored")
    tests = Tests.of(*(np.concatenate([getattr(fit.tests, one), getattr(others, one)]) for one in columns))
    if fit.posterior is None:
        return replace(fit, tests=tests)
    outliers = screen_others(fit.posterior, fit.posterior.model.scaled(others), among)
    return replace(fit, tests=tests, outliers={**fit.outliers, **outliers})


def _fitted(fit: DriftFit) -> DriftFit:
    tests = fit.tests
    if len(tests) < _FEWEST_TESTS:
        return replace(fit, status="too_few")
    span = tests.age.max() - (tests.age.min() if fit.options.start is None else 0)
    if span < max(_LEAST_SPAN_YEARS, _LEAST_SPAN_SHARE * tests.age.max()):
        return replace(fit, status="one_age")
    model = Model(tests, fit.makers, fit.storage, fit.options)
    posterior, outliers = screen(model, model.scaled(tests))
    status = "ok" if posterior.shows_ageing else "no_trend"
    return replace(fit, status=status, posterior=posterior, outliers=outliers)


def _backtested(fit: DriftFit) -> DriftFit:
    """Outlying lots are left out, since they are forecast on their own."""
    assert fit.posterior is not None
    lots = np.setdiff1d(fit.tests.lot, list(fit.outliers))
    tests = fit.tests[np.isin(fit.tests.lot, lots[:: 1 + len(lots) // _MOST_BACKTESTED])]
    if (day := backtest.last_known_day(tests)) is None:
        return fit
    earlier = _fitted(replace(fit, tests=tests[tests.day <= day], posterior=None, outliers={}))
    # A fit that showed no ageing gave no bound to test.
    if earlier.posterior is None or earlier.status != "ok":
        return fit
    later, side = tests[tests.day > day], float(np.sign(fit.posterior.model.unit) * fit.posterior.trend)
    levels = [earlier._lot(lot).levels(later.age[later.lot == lot]) for lot in np.unique(later.lot).tolist()]
    found = backtest.scores(earlier.posterior, np.hstack(levels), later, side)
    return replace(fit, backtest=backtest.judged(day, len(earlier.tests), found), earlier=earlier)
