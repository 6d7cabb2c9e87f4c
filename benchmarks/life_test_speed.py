"""CPU time of a Weibull power-law fit, beside lifelines, reliability and surpyval (`make peers`).

Each gives the estimates and their information or covariance. Bounds are timed apart: only Lotwatch's allow
for a small sample.
"""

import time
import warnings

import numpy as np
import pandas as pd
import surpyval
from lifelines import WeibullAFTFitter
from reliability.ALT_fitters import Fit_Weibull_Power

from lotwatch.models.life_test import fit_life_test


def best_ms(work):
    """The least CPU time of a call, in five rounds of at least 50 ms."""
    rounds = []
    for _ in range(5):
        start, calls = time.process_time(), 0
        while time.process_time() - start < 0.05:
            work()
            calls += 1
        rounds.append(1000 * (time.process_time() - start) / calls)
    return min(rounds)


def compare(units):
    stress = np.repeat([10.0, 12.0, 14.0, 16.0], units // 4)
    life = 5000 * (stress / 10) ** -8 * np.random.default_rng(1).weibull(1.2, units)
    hours, failed = life.clip(max=4000), life < 4000
    frame = pd.DataFrame({"hours": hours, "failed": failed, "x": np.log(stress)})
    quiet = dict.fromkeys(("show_probability_plot", "show_life_stress_plot", "print_results"), False)
    shapes = {
        "Lotwatch": lambda: fit_life_test(hours, failed, stress=stress).shape,
        "lifelines": lambda: np.exp(WeibullAFTFitter().fit(frame, "hours", "failed").params_["rho_"].iloc[0]),
        "reliability": lambda: (
            Fit_Weibull_Power(hours[failed], stress[failed], hours[~failed], stress[~failed], **quiet).beta
        ),
        "surpyval": lambda: surpyval.WeibullAFT.fit(hours, np.log(stress)[:, None], c=1 - failed).params[1],
    }
    times = {name: best_ms(fit) for name, fit in shapes.items()}
    for name, ms in times.items():
        print(
            f"{units} units, {name}: {ms:.2f} ms, {ms / times['Lotwatch']:.0f}x, shape {shapes[name]():.5f}"
        )
    bounded_ms = best_ms(lambda: fit_life_test(hours, failed, stress=stress).life(0.1, 8))
    print(f"{units} units, Lotwatch with the bound on B10: {bounded_ms:.1f} ms")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for size in (40, 108, 1000):
        compare(size)
