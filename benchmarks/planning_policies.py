"""Does the surveillance plan beat simpler ways to spend the same rounds? All fleets are simulated.

python benchmarks/planning_policies.py [--fleets 30] [--scrap-needs-test] [--horizon-years 3]

Every policy meets the same fleets and the same errors of measurement. Each year it tests, Lotwatch's model is
refitted to all that the policy has seen, and one rule keeps or scraps. No policy sees a true parameter.
"""

import argparse
import functools
import os
from dataclasses import dataclass

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
from life_fleets import LIMIT, RATE, ROUND_SD, START, C

from lotwatch.models.storage_life import Forecasts, Readings, fit_degradation
from lotwatch.models.surveillance_plan.budget import Budget, allocate
from lotwatch.models.surveillance_plan.worth import Prospects, Stakes, chance_past_limit, cumulants
from lotwatch.schemas.settings.planning import PlanningSettings

SEED = 1013
LOTS, YEARS, BUDGET = 60, 8, 60
# Assumed: the ages at the start, how long ago each lot had its one test, and how lots and test days differ.
AGES, YEARS_SINCE_TEST, FIRST_ROUNDS, SPEED_CV, DAY_SD = (20, 50), (1, 15), 10, 0.25, 0.3
MONTHS = 12


class Fleet:
    """The truth. Lots that are bad at the start are drawn again, as if earlier surveillance was perfect."""

    def __init__(self, rng, settings):
        drawn = 5 * LOTS
        age, since = rng.uniform(*AGES, drawn), rng.uniform(*YEARS_SINCE_TEST, drawn)
        pace = C * rng.gamma(SPEED_CV**-2, SPEED_CV**2, drawn)
        then = START - rng.gamma(pace * (age - since), 1 / RATE)
        now = then - rng.gamma(pace * since, 1 / RATE)
        good = np.flatnonzero(now > LIMIT)[:LOTS]
        self.age, self.since = age[good], since[good]
        steps = rng.gamma(
            pace[good, None] / MONTHS, 1 / RATE, (LOTS, (YEARS + round(settings.horizon_years)) * MONTHS)
        )
        path = now[good, None] - np.cumsum(np.column_stack([np.zeros(LOTS), steps]), axis=1)
        self.bad = path <= LIMIT
        at_tests = np.column_stack([then[good], path[:, : YEARS * MONTHS : MONTHS]])
        days = at_tests + rng.normal(0, DAY_SD, at_tests.shape)
        rounds = days[..., None] + rng.normal(0, ROUND_SD, (*days.shape, settings.max_rounds))
        self.first_rounds, self.rounds = rounds[:, 0, :FIRST_ROUNDS], rounds[:, 1:]


class Knowledge:
    """What one policy has seen, and the model fitted to it."""

    def __init__(self, fleet):
        self.fleet, self.last_tested = fleet, -fleet.since
        self.visits = [
            (lot, fleet.age[lot] - fleet.since[lot], fleet.first_rounds[lot]) for lot in range(LOTS)
        ]
        self.forecasts, self.failed_fits = None, 0
        self.refit()

    def test(self, year, rounds):
        for lot in np.flatnonzero(rounds):
            self.visits.append((lot, self.fleet.age[lot] + year, self.fleet.rounds[lot, year, : rounds[lot]]))
            self.last_tested[lot] = year
        self.refit()

    def refit(self):
        """A fit that fails leaves the last forecast standing, and is counted."""
        rows = [(lot, age, value) for lot, age, values in self.visits for value in values]
        fit = fit_degradation(Readings.of(*zip(*rows, strict=True)), LIMIT, fails="below", noise="always")
        if fit.status == "ok":
            self.forecasts = Forecasts(fit)
        else:
            self.failed_fits += 1

    def prospects(self, lots, year, horizon_years):
        ages = self.fleet.age[lots, None] + [year, year + horizon_years]
        moments = [self.forecasts.lot(str(lot)).moments(at) for lot, at in zip(lots, ages, strict=True)]
        levels = cumulants(*np.moveaxis(moments, 1, 0), LIMIT, "below")
        scatter = np.concatenate([values - values.mean() for *_, values in self.visits])
        round_sd = np.sqrt(scatter @ scatter / (len(scatter) - len(self.visits)))
        day_sd, each = np.sqrt(self.forecasts.fit.centre.day_variance[0]), np.ones(len(lots))
        return Prospects(levels[:, 0], levels[:, 1], day_sd * each, round_sd * each, 0 * each)


@dataclass
class Occasion:
    known: Knowledge
    lots: np.ndarray
    year: int
    settings: PlanningSettings
    rng: np.random.Generator

    @property
    def prospects(self):
        return self.known.prospects(self.lots, self.year, self.settings.horizon_years)


def planned(now):
    rules, count = now.settings, len(now.lots)
    stakes = Stakes(rules.keep_bad_cost, rules.scrap_needs_test)
    budget = Budget(BUDGET, rules.min_rounds, rules.max_rounds, rules.round_cost)
    return allocate(now.prospects, np.arange(count), np.full(count, np.inf), stakes, budget).rounds


def in_order(order, each):
    rounds = np.zeros(len(order), dtype=int)
    rounds[order[: BUDGET // each]] = each
    return rounds


def oldest(now, each, interval_years=0):
    resting = now.year - now.known.last_tested[now.lots] < interval_years
    return in_order(np.lexsort((-now.known.fleet.age[now.lots], resting)), each)


POLICIES = {
    "Lotwatch's plan": planned,
    "Oldest first, 10 rounds": functools.partial(oldest, each=10),
    "Oldest first, 10 rounds, 3 years between tests": functools.partial(oldest, each=10, interval_years=3),
    "Oldest first, 5 rounds, 3 years between tests": functools.partial(oldest, each=5, interval_years=3),
    "Random, 5 rounds": lambda now: in_order(now.rng.permutation(len(now.lots)), 5),
    "Likeliest to be bad first, 5 rounds": lambda now: in_order(np.argsort(-now.prospects.chance_bad), 5),
}
MEASURES = ("Bad lot-years kept", "Good lots scrapped", "Good lot-years lost", "Rounds")


def follow(fleet, policy, settings, rng):
    """MEASURES, and the fits that failed. A lot scrapped is good if it would have lasted the horizon."""
    known, kept = Knowledge(fleet), np.ones(LOTS, dtype=bool)
    bad_years = lost_years = good_scrapped = spent = 0
    for year in range(YEARS):
        now, rounds = Occasion(known, np.flatnonzero(kept), year, settings, rng), np.zeros(LOTS, dtype=int)
        rounds[now.lots] = policy(now)
        known.test(year, rounds)
        doubtful = chance_past_limit(now.prospects.at_horizon) > Stakes(settings.keep_bad_cost).scrap_above
        scrapped = now.lots[doubtful & ((rounds[now.lots] > 0) | (not settings.scrap_needs_test))]
        kept[scrapped] = False
        good_scrapped += (~fleet.bad[scrapped, round((year + settings.horizon_years) * MONTHS)]).sum()
        bad = fleet.bad[:, year * MONTHS + 1 : (year + 1) * MONTHS + 1].mean(axis=1)
        bad_years += bad[kept].sum()
        lost_years += (1 - bad[~kept]).sum()
        spent += rounds.sum()
    return bad_years, good_scrapped, lost_years, spent, known.failed_fits


def mean_and_error(values):
    return f"{values.mean():.2f} ± {values.std(ddof=1) / np.sqrt(len(values)):.2f}"


def fewer(ours, theirs):
    """1 − the ratio of the means, with its standard error from the paired fleets."""
    ratio = ours.mean() / theirs.mean()
    error = (ours - ratio * theirs).std(ddof=1) / np.sqrt(len(ours)) / theirs.mean()
    return f"{100 * (1 - ratio):.0f} ± {100 * error:.0f}%"


def one_fleet(number, settings):
    fleet = Fleet(np.random.default_rng([SEED, number]), settings)
    return [
        follow(fleet, policy, settings, np.random.default_rng([SEED, number, 1]))
        for policy in POLICIES.values()
    ]


def print_table(fleets):
    found = np.moveaxis(fleets, 0, 2)
    header = ("Policy", *MEASURES, *(f"Plan has fewer: {name.lower()}" for name in MEASURES[:3]))
    print("| " + " | ".join(header) + " |\n" + "|---" * len(header) + "|")
    for row, name in enumerate(POLICIES):
        versus = [fewer(found[0, measure], found[row, measure]) if row else "" for measure in range(3)]
        cells = [name, *map(mean_and_error, found[row, :3]), f"{found[row, 3].mean():.0f}", *versus]
        print("| " + " | ".join(cells) + " |")
    print(f"\n{len(fleets)} fleets; {found[:, -1].sum():.0f} of {found[:, -1].size * YEARS} refits failed.")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fleets", type=int, default=30)
    parser.add_argument("--scrap-needs-test", action="store_true")
    parser.add_argument("--horizon-years", type=int, default=round(PlanningSettings().horizon_years))
    given = parser.parse_args()
    settings = PlanningSettings(scrap_needs_test=given.scrap_needs_test, horizon_years=given.horizon_years)
    print_table([one_fleet(number, settings) for number in range(given.fleets)])


if __name__ == "__main__":
    main()
