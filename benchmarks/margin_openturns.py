"""Model runs to reach 5% error, against OpenTURNS on the same cases.

python benchmarks/margin_openturns.py

Each cell is the runs needed, and in brackets the mean estimate over the truth. Lotwatch's runs are the
least of a ladder of budgets at which most seeds are "ok" with a stated error of 5%. FORM with importance
sampling runs until it states 5%. Subset simulation is run at a fixed size, and its runs are scaled to 5%
by the square of the error that it states.
"""

import sys

import numpy as np
import openturns as ot
from margin_cases import CASES, Case
from margin_reference import four_input_device, tail_by_quadrature

from lotwatch.models.margin import estimate_tail
from lotwatch.validation.pin_puller import example_device

SEEDS = range(5)
GOAL = 0.05
LADDER = (4000, 5000, 7000, 10_000, 14_000, 20_000, 28_000, 40_000, 56_000, 80_000, 110_000, 200_000)


def lotwatch_runs(case):
    for budget in LADDER:
        tails = [estimate_tail(case.device(), budget, seed) for seed in SEEDS]
        met = [
            tail.status == "ok" and tail.standard_error <= GOAL * tail.failure_probability for tail in tails
        ]
        if np.mean(met) > 0.5:
            break
    return [(budget, tail.failure_probability) for tail in tails]


class CountedEvent:
    def __init__(self, case, seed):
        ot.RandomGenerator.SetSeed(seed)
        self.runs, self._g = 0, case.g
        function = ot.PythonFunction(case.dimensions, 1, func_sample=self._margins)
        # Wide enough for a model that is integrated numerically.
        function.setGradient(ot.CenteredFiniteDifferenceGradient(1e-2, function.getEvaluation()))
        inputs = ot.RandomVector(ot.Normal(case.dimensions))
        self.event = ot.ThresholdEvent(ot.CompositeRandomVector(function, inputs), ot.LessOrEqual(), 0.0)

    def _margins(self, points):
        points = np.asarray(points)
        self.runs += len(points)
        return self._g(points.T)[:, None]


def form_then_sampling(case, seed):
    counted = CountedEvent(case, seed)
    solver = ot.Cobyla()
    solver.setMaximumCallsNumber(5000)
    solver.setMaximumConstraintError(1e-2)
    solver.setStartingPoint([0.0] * case.dimensions)
    form = ot.FORM(solver, counted.event)
    form.run()
    sampling = ot.PostAnalyticalImportanceSampling(form.getResult())
    sampling.setBlockSize(200)
    sampling.setMaximumOuterSampling(1000)
    sampling.setMaximumCoefficientOfVariation(GOAL)
    sampling.run()
    return counted.runs, sampling.getResult().getProbabilityEstimate()


def subset_simulation(case, seed):
    counted = CountedEvent(case, seed)
    sampling = ot.SubsetSampling(counted.event)
    sampling.setBlockSize(1000)
    sampling.setMaximumOuterSampling(10)
    sampling.run()
    result = sampling.getResult()
    return counted.runs * (result.getCoefficientOfVariation() / GOAL) ** 2, result.getProbabilityEstimate()


def cell(case, trials):
    runs, estimates = np.array(trials).T
    return f"{float(f'{np.median(runs):.2g}'):,.0f} ({estimates.mean() / case.probability:.2f})"


def peer_cell(case, method):
    try:
        return cell(case, [method(case, seed) for seed in SEEDS])
    except (RuntimeError, TypeError) as error:
        print(f"{case.name}, {method.__name__}: {error}", file=sys.stderr)
        return "stops with an error"


def pin_puller_case(charge_mg):
    device = four_input_device(example_device().with_mean("charge_mg", charge_mg))
    return Case(
        f"pin puller, {charge_mg} mg", 4, lambda u: device.respond(u).margin, tail_by_quadrature(device)
    )


if __name__ == "__main__":
    ot.Log.Show(ot.Log.NONE)
    print("| Case | Truth | Lotwatch | FORM, then importance sampling | Subset simulation |")
    for case in [*CASES, pin_puller_case(43.5), pin_puller_case(53.1)]:
        peers = [peer_cell(case, method) for method in (form_then_sampling, subset_simulation)]
        cells = [cell(case, lotwatch_runs(case)), *peers]
        print(f"| {case.name} | {case.probability:.1e} | {' | '.join(cells)} |", flush=True)
