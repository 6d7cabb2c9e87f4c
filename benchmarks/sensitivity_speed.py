"""A probit fit with standard errors, beside statsmodels and surpyval, in one run.

Each peer gets the data ready in its own form. Times are processor time, the best of several interleaved
rounds. The peers have no batch, so their time for 10,000 tests is taken from a sample of the same tests.
"""

import time
import warnings
from functools import partial

import numpy as np
import statsmodels.api as sm
import surpyval
from sensitivity_designs import DESIGNS, simulate

from lotwatch.models.sensitivity import fit_sensitivity, fit_sensitivity_batch

BATCH, SAMPLE, ROUNDS = 10_000, 20, 7


def glm(x, goes, trials):
    counts, design = np.column_stack([goes, trials - goes]), sm.add_constant(x)
    family = sm.families.Binomial(sm.families.links.Probit())
    return lambda: 1 / sm.GLM(counts, design, family=family).fit().params[1]


def single_shots(x, goes, trials):
    counts = np.concatenate([goes, trials - goes]).astype(int)
    return np.repeat(np.tile(x, 2), counts), np.repeat(np.arange(2 * len(x)) < len(x), counts).astype(float)


def probit(x, goes, trials):
    stimulus, went = single_shots(x, goes, trials)
    design = sm.add_constant(stimulus)
    return lambda: 1 / sm.Probit(went, design).fit(disp=0).params[1]


def censored(x, goes, trials):
    # A go is a threshold censored on the left, and a no-go one censored on the right.
    counts = np.concatenate([goes, trials - goes]).astype(int)
    at, side = np.tile(x, 2)[counts > 0], np.repeat([-1, 1], len(x))[counts > 0]
    return lambda: surpyval.Normal.fit(x=at, c=side, n=counts[counts > 0]).params[1]


def ours(x, goes, trials):
    return lambda: fit_sensitivity(x, goes, trials).sigma


FITTERS = {"statsmodels GLM": glm, "statsmodels Probit": probit, "surpyval": censored, "Lotwatch": ours}


def papers_design(rng):
    x = np.tile(np.arange(40.5, 45), (BATCH, 1))
    return x, (rng.normal(42.3423, 1.60924, (8, *x.shape)) < x).sum(axis=0), np.full(x.shape, 8)


def sequential(name, shots, rng):
    # Planning is slower than fitting, so the batch is 500 tests, 20 times over.
    tests = np.array([simulate(DESIGNS[name], shots, rng) for _ in range(500)] * (BATCH // 500))
    return tests[:, 0] + 20, tests[:, 1], np.ones((BATCH, shots))


def seconds_each(calls):
    start = time.process_time()
    for call in calls:
        call()
    return (time.process_time() - start) / len(calls)


def compare(title, data):
    batch = fit_sensitivity_batch(*data)
    sample = np.flatnonzero(batch.status == "ok")[:SAMPLE]
    calls = {name: [make(*(part[row] for part in data)) for row in sample] for name, make in FITTERS.items()}
    for name, fits in calls.items():
        np.testing.assert_allclose([fit() for fit in fits], batch.sigma[sample], rtol=1e-2, err_msg=name)
    calls["Lotwatch"] *= 10
    calls["batch"] = [partial(fit_sensitivity_batch, *data)]
    rounds = [[seconds_each(each) for each in calls.values()] for _ in range(ROUNDS)]
    *peers, one, many = np.min(rounds, axis=0)
    cells = [f"{1e6 * seconds:,.0f} µs" for seconds in (*peers, one)]
    cells += [f"{min(peers) / one:.0f}×", f"{1e3 * many:.0f} ms", f"{min(peers) * BATCH / many:.0f}×"]
    print("|", " | ".join([title, *cells]), "|", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    rng = np.random.default_rng(1)
    print("|", " | ".join(["Data", *FITTERS, "Ratio", "Batch of 10,000", "Ratio"]), "|")
    compare("The paper's design, 5 levels of 8", papers_design(rng))
    compare("Bruceton, 40 single shots", sequential("Bruceton, step σ", 40, rng))
    compare("Neyer, 20 single shots", sequential("Neyer, good guess", 20, rng))
    compare("Neyer, 50 single shots", sequential("Neyer, good guess", 50, rng))
