"""Lots and results that do not belong with the rest, and how each is then forecast."""

from dataclasses import dataclass, field

import numpy as np
from scipy.special import chdtrc

from lotwatch.models.drift.first_look import straight_residuals
from lotwatch.models.drift.inputs import Flags, Floats, Tests
from lotwatch.models.drift.model import Model
from lotwatch.models.drift.own_tests import Conditioned, Freedom
from lotwatch.models.drift.posterior import DRAWS, Posterior, draw
from lotwatch.models.drift.search import FEWEST_LOTS_TO_SCREEN, Search

# The chance that an item of like lots has any lot flagged.
FALSE_ALARM_RATE = 0.05
# A departure matters from this share of the allowed change.
MATTERS = 0.1
# Two tests share the false alarms. Some is held back, for lots' spreads are not quite normal.
_LEVEL_FOR_ALL, _LEVEL_FOR_LAST = 0.25, 0.4
_WORTH_A_LOOK, _EXPLAINED, _FEWEST_TESTS = 4 * FALSE_ALARM_RATE, 0.01, 6
_LONE_RATIO = 2.5


@dataclass(frozen=True, eq=False)
class Outlier:
    """`kind` is "fast", "slow", "apart" or "wild result". The forecast uses the lot's `used` tests."""

    kind: str
    chance: float
    used: Flags
    freedom: Freedom = field(default_factory=Freedom)


def screen(model: Model, tests: Tests) -> tuple[Posterior, dict[int, Outlier]]:
    """The fit without its outlying lots. If they are the oldest lots, ageing has set in, and they stay."""
    if model.tested_lots < FEWEST_LOTS_TO_SCREEN:
        return _without_wild_result(model, tests) or (draw(Search(model, tests)), {})
    lone = _lone_lot(tests)
    posterior, outliers = _screened(Search(model, tests), tests, lone)
    # Where the other lots age too, a lone lot may well be the first of many.
    if lone in outliers and posterior.shows_ageing:
        posterior, outliers = _screened(Search(model, tests), tests)
    lots, fast = np.unique(tests.lot), [lot for lot, one in outliers.items() if one.kind == "fast"]
    oldest = np.zeros(lots.max() + 1)
    np.maximum.at(oldest, tests.lot, model.equivalent_age(model.prior_mean[None], tests.lot, tests.age)[0])
    by_age = lots[np.argsort(-oldest[lots], kind="stable")]
    among = np.flatnonzero(np.isin(by_age, fast))
    # They must be two or more, and at least half of the lots that are as old.
    count = max((rank for rank, place in enumerate(among.tolist(), 1) if 2 * rank > place), default=0)
    if count < 2:
        return posterior, outliers
    return _screened(Search(model, tests, by_age[among[:count]].tolist()), tests)


def _without_wild_result(model: Model, tests: Tests) -> tuple[Posterior, dict[int, Outlier]] | None:
    """A few lots cannot show that one of them is odd, but many tests can still show that one result is."""
    residual, scatter = straight_residuals(model, tests)
    row = int(np.abs(residual).argmax())
    lot, rest = int(tests.lot[row]), np.arange(len(tests)) != row
    own, is_worse = tests.rows_of(lot), residual[row] > 0 or model.options.worse == "either"
    if len(tests) < _FEWEST_TESTS or abs(residual[row]) < max(5 * scatter, MATTERS):
        return None
    if is_worse and row == own.stop - 1:
        return None
    posterior = draw(Search(model, tests[rest]))
    chance = float(Conditioned(posterior, tests[own]).chance[0])
    is_wild = chance < FALSE_ALARM_RATE / len(tests)
    return (posterior, {lot: Outlier("wild result", chance, rest[own])}) if is_wild else None


def _screened(search: Search, tests: Tests, lone: int = -1) -> tuple[Posterior, dict[int, Outlier]]:
    """Each doubtful lot is tested against a fit without it, and goes back in unless it fails."""
    lots = search.visits.lots
    chances = chdtrc(search.visits.counts, search.misfit)
    doubtful = chances < _WORTH_A_LOOK / len(lots)
    doubtful[np.argsort(chances, kind="stable")[len(lots) // 3 :]] = False
    doubtful = (doubtful | (lots == lone)) & ~search.trusted
    left_out = lots[doubtful].tolist()
    while True:
        search.settle(np.where(np.isin(lots, left_out), 0.0, 1.0))
        posterior = draw(search)
        own = {lot: tests[tests.rows_of(lot)] for lot in left_out}
        scores = {lot: _score(posterior, own[lot]) for lot in left_out}
        failed = [
            lot
            for lot, (chance, departure) in scores.items()
            if chance < FALSE_ALARM_RATE / len(lots) and np.abs(departure).max() >= MATTERS
        ]
        if failed == left_out:
            return posterior, {lot: _explain(posterior, own[lot], *scores[lot]) for lot in failed}
        # Those that go back widen the item's spread, so the rest are tested again.
        left_out = failed


def _lone_lot(tests: Tests) -> int:
    """The one lot that has moved far more than any other, or -1.

    If it is among the oldest, a late onset bends the fit to it, so its misfit would not show.
    """
    moved = np.zeros(tests.lot.max() + 1)
    np.maximum.at(moved, tests.lot, np.abs(tests.level - np.median(tests.level)))
    second, first = np.sort(moved)[-2:]
    return int(moved.argmax()) if first > max(_LONE_RATIO * second, MATTERS) else -1


def screen_others(posterior: Posterior, tests: Tests, among: int) -> dict[int, Outlier]:
    """Of lots that are not in the fit. The false-alarm rate is shared `among` that many."""
    if not len(tests):
        return {}
    first_look, found = Conditioned(posterior, tests), {}
    for lot in sorted(first_look.visits.lots[first_look.chance < FALSE_ALARM_RATE].tolist()):
        chance, departure = _score(posterior, own := tests[tests.rows_of(lot)])
        if chance < FALSE_ALARM_RATE / among and np.abs(departure).max() >= MATTERS:
            found[lot] = _explain(posterior, own, chance, departure)
    return found


def _score(posterior: Posterior, own: Tests) -> tuple[float, Floats]:
    """The chance of so odd a lot, and its departures. It is tested on all its results, and on the last."""
    departure, chance = (
        _departure(posterior, own),
        float(Conditioned(posterior, own).chance[0]) / _LEVEL_FOR_ALL,
    )
    if departure[-1] > 0:
        is_one_sided = posterior.shows_ageing or posterior.model.options.worse != "either"
        tail = float(Conditioned(posterior, own[-1:]).chance[0]) / (1 + is_one_sided)
        chance = min(chance, tail / _LEVEL_FOR_LAST)
    return min(chance, 1.0), departure


def _departure(posterior: Posterior, own: Tests) -> Floats:
    """How far each result is from the item's typical lot, with worse as positive."""
    model, typical = posterior.model, np.zeros((DRAWS, len(own)))
    path = model.path(posterior.effects, posterior.table, np.arange(DRAWS), own, typical)
    gap = own.level - np.median(path.mean, axis=0)
    gap = np.where(gap * own.censored < 0, 0, gap)
    if model.options.worse != "either":
        return gap
    # Against the item's drift, a result is only worse once it is as far out on the other side.
    start = np.median(posterior.effects[:, 0])
    worse = np.abs(own.level - start) > np.abs(own.level - gap - start)
    return np.where(worse, 1, -1) * np.abs(gap)


def _explain(posterior: Posterior, own: Tests, chance: float, departure: Floats) -> Outlier:
    """The simplest account that fits. A bad latest result is never taken for a slip."""
    rows, is_worse = np.arange(len(own)), departure[-1] >= MATTERS
    wildest = int(np.abs(departure).argmax())
    rest, every = rows != wildest, rows >= 0

    def fits(used: Flags, freedom: Freedom) -> bool:
        return not used.any() or bool(Conditioned(posterior, own[used], freedom).chance[0] > _EXPLAINED)

    if not (is_worse and wildest == rows[-1]) and fits(rest, Freedom()):
        return Outlier("wild result", chance, rest)
    accounts = [("fast" if is_worse else "slow", Freedom(speed=True))] * posterior.shows_ageing
    accounts += [("fast", Freedom(slope=True))] * bool(is_worse and own.age[-1] > 0.05 * posterior.model.span)
    for kind, freedom in [*accounts, ("apart", Freedom(start=True))]:
        if fits(every, freedom):
            return Outlier(kind, chance, every, freedom)
    if len(own) > 1 and is_worse and departure[-1] - departure[-2] >= MATTERS:
        return Outlier("fast", chance, rows >= rows[-2], Freedom(slope=True, start=True))
    worst = rows[-1] if is_worse else int(departure.argmax())
    return Outlier("apart", chance, rows == worst, Freedom(start=True))
