"""How often the one-sided 95% lower bound on life at 25 °C lies below the truth, on simulated oven studies.

Run: python benchmarks/aging_coverage.py [STUDIES_PER_CASE]
"""

import sys
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lotwatch.analyses.aging.study import Question
from lotwatch.analyses.aging.table import table_result
from lotwatch.models.arrhenius import coldness

STORAGE_C = 25


@dataclass(frozen=True)
class Case:
    """Loss from 1, with a half-life of 60 days at 70 °C and Ea = 1 eV; three samples to a batch."""

    temperatures_c: tuple[float, ...] = (60, 70, 80)
    days: tuple[float, ...] = (15, 30, 60, 90)
    threshold: float = 0.5
    batch_sd: float = 0.0
    unit_sd: float = 0.0
    first_order: bool = True
    energy_below_60_c_ev: float = 1.0

    def half_life(self, temperature_c):
        cold = coldness(temperature_c)
        return 60 * np.exp(
            cold - coldness(70) + (self.energy_below_60_c_ev - 1) * np.maximum(cold - coldness(60), 0)
        )

    def life(self):
        half_lives = -np.log2(self.threshold) if self.first_order else 2 * (1 - self.threshold)
        return half_lives * self.half_life(STORAGE_C)

    def simulate(self, generator):
        cells = [(60, 0), *((temperature, day) for temperature in self.temperatures_c for day in self.days)]
        temperatures, days = np.repeat(cells, 3, axis=0).T
        units = 3 * np.unique(temperatures, return_inverse=True)[1] + np.arange(len(days)) % 3
        speeds = generator.lognormal(0, self.unit_sd, units.max() + 1)
        progress = days * speeds[units] / self.half_life(temperatures)
        error = generator.normal(0, 0.03, len(days)) + np.repeat(
            generator.normal(0, self.batch_sd, len(cells)), 3
        )
        values = 0.5**progress * np.exp(error) if self.first_order else 1 - progress / 2 + error
        return pd.DataFrame({"temperature_c": temperatures, "age": days, "value": values, "unit": units})


CASES = {
    "First order, 13 batches": Case(),
    "The same, with batch errors": Case(batch_sd=0.04),
    "The same, 9 units read repeatedly, speeds differ by 15%": Case(unit_sd=0.15),
    "Two ovens, 7 batches": Case(temperatures_c=(60, 80), days=(15, 45, 90)),
    "Zero order, limit never reached": Case(days=(4, 8, 14, 20), threshold=0.2, first_order=False),
    "Wrong: 0.7 eV below 60 °C": Case(energy_below_60_c_ev=0.7),
}


def main(studies):
    print("| Truth | Bound given | Covers | Median bound ÷ true life |")
    for seed, (name, case) in enumerate(CASES.items()):
        generator = np.random.default_rng(seed)
        question = Question(case.threshold, STORAGE_C, 0.95)
        results = [table_result(case.simulate(generator), {}, question, {}) for _ in range(studies)]
        usable = [result["life_lower"] for result in results if result["bound_method"] == "profile"]
        ratios = np.array(usable) / case.life()
        given, covers = len(usable) / studies, np.mean(ratios <= 1)
        print(f"| {name} | {given:.1%} | {covers:.1%} | {np.median(ratios):.2f} |", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 300)
