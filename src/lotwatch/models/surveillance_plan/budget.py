"""Share a budget of rounds among lots: maximise Σ (cut(nᵢ) − round_cost·nᵢ), with Σ nᵢ ≤ budget.

Each nᵢ is zero, or between the least and the most that a test may have. Rounds go in steps to the lot
that gains most for each round. A step may be several rounds long, since a small test can be worth nothing.
"""

import heapq
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from lotwatch.models.surveillance_plan.worth import (
    Floats,
    Prospects,
    Stakes,
    chance_past_limit,
    worth_of_tests,
)

Whole = NDArray[np.intp]

# The cut is worked out for this many sizes of test, and is nearly straight in 1/n between them.
_SIZES_WORKED_OUT = 7


@dataclass(frozen=True)
class Budget:
    rounds: int
    min_rounds: int
    max_rounds: int
    round_cost: float


@dataclass(frozen=True, eq=False)
class Allocation:
    """By lot. `row` is the prospect to test; `worthwhile` is whether any test would repay its rounds."""

    rounds: Whole
    row: Whole
    worthwhile: NDArray[np.bool_]


def allocate(prospects: Prospects, lot: Whole, holds: Floats, stakes: Stakes, budget: Budget) -> Allocation:
    """`lot` numbers each prospect's lot, and `holds` has each lot's rounds. A lot gets at most one test."""
    sizes = np.arange(budget.max_rounds + 1)
    net = _cuts(prospects, stakes, budget) - budget.round_cost * sizes
    net[((sizes > 0) & (sizes < budget.min_rounds)) | (sizes > holds[lot, None])] = -np.inf
    best = np.full((len(holds), len(sizes)), -np.inf)
    np.maximum.at(best, lot, net)
    rounds = share_rounds(best, budget.rounds)
    chosen = np.flatnonzero(net[np.arange(len(lot)), rounds[lot]] == best[lot, rounds[lot]])
    row = np.zeros(len(holds), dtype=np.intp)
    row[lot[chosen]] = chosen
    return Allocation(rounds, row, best.max(axis=1) > 0)


def share_rounds(gain: Floats, budget: int) -> Whole:
    """`gain[lot, n]` is that of n rounds: zero for none, and −∞ where n is not allowed."""
    rounds = np.zeros(len(gain), dtype=np.intp)
    steps: list[tuple[float, int, int]] = []

    def offer(lot: int) -> None:
        have = int(rounds[lot])
        more = gain[lot, have + 1 : have + 1 + budget] - gain[lot, have]
        if (more > 0).any():
            rate = more / np.arange(1, len(more) + 1)
            heapq.heappush(steps, (-float(rate.max()), lot, int(rate.argmax()) + 1))

    for lot in np.flatnonzero(gain.max(axis=1) > 0).tolist():
        offer(lot)
    while steps and budget:
        _, lot, step = heapq.heappop(steps)
        if step <= budget:
            rounds[lot] += step
            budget -= step
        offer(lot)
    return rounds


def _cuts(prospects: Prospects, stakes: Stakes, budget: Budget) -> Floats:
    """The cut in risk of each prospect, for 0 to the most rounds."""
    cuts = np.zeros((len(prospects), budget.max_rounds + 1))
    # No test cuts more than the whole risk, or than the part that it measures. That rules out many.
    measured = stakes.keep_bad_cost * chance_past_limit(prospects.at_horizon)
    most = np.minimum(stakes.risk_untested(prospects.chance_bad), measured)
    rows = np.flatnonzero(most > budget.round_cost * budget.min_rounds)
    sizes = np.arange(budget.min_rounds, budget.max_rounds + 1)
    worked = np.unique(np.geomspace(sizes[0], sizes[-1], _SIZES_WORKED_OUT).round())
    weights = np.array([np.interp(-1 / sizes, -1 / worked, unit) for unit in np.eye(len(worked))])
    cuts[rows, budget.min_rounds :] = worth_of_tests(prospects[rows], worked, stakes).risk_cut @ weights
    return cuts
