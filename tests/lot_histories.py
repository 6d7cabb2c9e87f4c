"""Random, unruly histories of every kind of test. All are simulated.

A test's `harm` is 0 for a sound lot and about 1 at the limit. Its own seed fixes its noise, so the same test
with more harm has worse results.
"""

import datetime
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

TODAY = datetime.date(2025, 6, 1)
SOURCE = 'source = "test"\n'
VELOCITY = "velocity]\nreference_m_s = 600\nmax_sd_m_s = 1.5\n"


def _firing(random, harm):
    velocities = 600 - 3.7 * harm + random.normal(0, 1.1, random.choice([3, 10, 10]))
    return [{"round": n, "velocity_m_s": round(v, 1)} for n, v in enumerate(velocities, 1)]


def _firing_summary(random, harm):
    return [
        {"rounds": 10, "mean_velocity_m_s": round(600 - 3.7 * harm, 1), "sd_m_s": random.uniform(0.8, 1.3)}
    ]


def _assay(random, harm):
    values = (1 - 0.5 * harm + random.normal(0, 0.02, random.choice([1, 3]))).clip(0.01)
    name = random.choice(["DPA", "dpa"])
    return [{"sample": n, "characteristic": name, "value": round(v, 3)} for n, v in enumerate(values, 1)]


def _function(random, harm):
    return [{"trials": 50, "failures": int((random.random(50) < 0.1 * harm**3).sum())}]


def _burst(random, harm):
    bursts = (24 - 6.5 * harm) * random.weibull(30, 8)
    return [{"serial": f"V{random.integers(1e9)}", "burst_pressure_mpa": round(b, 2)} for b in bursts]


def _coupon(random, harm):
    strengths = random.normal(2000 - 300 * harm, 40, 8)
    return [
        {"specimen": f"C{random.integers(1e9)}", "specimen_type": "ring", "strength_mpa": round(s)}
        for s in strengths
    ]


def _drop(random, harm):
    cuts = random.binomial(10, special.ndtr(np.arange(-2, 3)))
    return [
        {"energy_j": round(24 + 10 * harm + step, 1), "trials": 10, "successes": n}
        for step, n in enumerate(cuts, -2)
    ]


KINDS = {
    "firing": (VELOCITY, _firing),
    "firing_summary": (VELOCITY, _firing_summary),
    "assay": (f'assays.DPA]\nlimit = 0.5\nfails = "below"\n{SOURCE}', _assay),
    "function": (f"function]\nrequired_reliability = 0.9\n{SOURCE}", _function),
    "burst": (f"strength]\noperating_pressure_mpa = 13.5\nmax_burst_probability = 0.001\n{SOURCE}", _burst),
    "coupon": ("strength]\n", _coupon),
    "drop": (f"drop.requirement]\nrated_energy_j = 44.8\nmin_ratio = 1.2\n{SOURCE}", _drop),
}


@dataclass(frozen=True)
class LotTest:
    item: str
    kind: str
    lot: str
    made: datetime.date | None
    date: datetime.date
    harm: float
    seed: int

    def frame(self):
        rows = KINDS[self.kind][1](np.random.default_rng(self.seed), self.harm)
        return pd.DataFrame(rows).assign(
            item=self.item, lot=self.lot, manufactured=self.made, test_date=self.date
        )


def random_history(random, item, kind, lots=7):
    """Items age or do not. Some lots have no date of manufacture, and some tests are far off either way."""
    harm_per_year = random.choice([0, 0.02, 0.035])
    for number in range(lots):
        age = random.uniform(4, 38)
        made = TODAY - datetime.timedelta(round(365.25 * age))
        dated = made if random.random() < 0.85 else None
        for days in np.unique(random.integers(60, round(365.25 * age) - 30, random.integers(1, 4))):
            harm = harm_per_year * days / 365.25 * random.uniform(0.9, 1.1)
            harm = random.choice([harm, 0.0, 1.8], p=[0.8, 0.07, 0.13])
            date = made + datetime.timedelta(int(days))
            yield LotTest(item, kind, f"L{number}", dated, date, harm, int(random.integers(1e9)))


def settings_for(tests):
    return "".join(
        f"[items.{item}.{KINDS[kind][0]}" for item, kind in sorted({(t.item, t.kind) for t in tests})
    )
