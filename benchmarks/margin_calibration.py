"""Calibrate the example pin puller: the lock force's mean and SD, on the paper's 23.7 and 43.5 mg columns.

python benchmarks/margin_calibration.py
"""

from scipy.optimize import root

from lotwatch.models.margin import Distribution, estimate_tail, fit_normal_margin
from lotwatch.validation.pin_puller import CALIBRATED_ON_MG, PAPER_INDEX, example_device

SAMPLES = 400_000


def at(lock, charge_mg):
    lock_force = Distribution("normal", *lock, low=0)
    return example_device().with_inputs({"lock_force_n": lock_force}).with_mean("charge_mg", charge_mg)


def misses(lock):
    return [
        fit_normal_margin(at(lock, mg), SAMPLES).reliability_index - PAPER_INDEX[mg]
        for mg in CALIBRATED_ON_MG
    ]


if __name__ == "__main__":
    lock = root(misses, [3000, 1200], options={"xtol": 1e-4, "eps": 1e-5}).x
    print(f"lock_force_n: mean {lock[0]:.0f}, sd {lock[1]:.0f}")
    for mg, index in PAPER_INDEX.items():
        fitted, direct = fit_normal_margin(at(lock, mg), SAMPLES), estimate_tail(at(lock, mg))
        print(
            f"{mg} mg ({'calibrated' if mg in CALIBRATED_ON_MG else 'predicted'}): paper {index:.3f}, "
            f"normal fit {fitted.reliability_index:.3f}, direct {direct.reliability_index:.3f}"
        )
