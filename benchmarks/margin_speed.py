"""The pin puller's integrator against a loop over scipy's solve_ivp; then ten million samples.

python benchmarks/margin_speed.py
"""

import resource
import time

import numpy as np
from margin_reference import solve_with_scipy

from lotwatch.models.margin import fit_normal_margin, pull_pins
from lotwatch.models.margin.chunks import CHUNK_SAMPLES, usable_cores
from lotwatch.validation.pin_puller import PAPER_INDEX, example_device

LOOP_SAMPLES = 100


def drawn(count):
    """A quarter at each of the paper's charges, so that stalls are among them."""
    generator, device = np.random.default_rng(1), example_device()
    values = {name: law.value_at(generator.standard_normal(count)) for name, law in device.inputs.items()}
    values["charge_mg"] += np.resize(list(PAPER_INDEX), count) - device.inputs["charge_mg"].mean
    return values


def rows(values, count):
    return [{name: float(column[at]) for name, column in values.items()} for at in range(count)]


def seconds(call, clock=time.process_time):
    start = clock()
    call()
    return clock() - start


def compare_speed():
    values = drawn(CHUNK_SAMPLES)
    samples = rows(values, LOOP_SAMPLES)
    calls = {
        "solve_ivp loop": (lambda: [solve_with_scipy(x) for x in samples], LOOP_SAMPLES),
        "integrator, one thread": (lambda: [pull_pins(values) for _ in range(10)], 10 * CHUNK_SAMPLES),
        "whole Monte Carlo, one thread": (
            lambda: fit_normal_margin(example_device(), 100_000, threads=1),
            100_000,
        ),
    }
    best = np.min([[seconds(call) / count for call, count in calls.values()] for _ in range(7)], axis=0)
    for name, each in zip(calls, best, strict=True):
        print(f"{name:32} {each * 1e6:9.2f} µs a sample  {best[0] / each:6.0f} times the loop")


def compare_energies(count=1000):
    values = drawn(count)
    ours = pull_pins(values)
    arrived, work, travel = np.array([solve_with_scipy(x, 1e-10, "DOP853") for x in rows(values, count)]).T
    work_error = np.abs(ours.gas_work_j / work - 1)[ours.arrived].max()
    stall_error = np.abs(ours.travel_mm / travel - 1)[~ours.arrived].max()
    print(
        f"{count} samples, {np.sum(arrived == 0)} stalls, {np.sum(ours.arrived != arrived)} outcomes differ"
    )
    print(f"worst errors: the gas's work {work_error:.4%}, the travel at a stall {stall_error:.4%}")


def ten_million():
    wall = seconds(lambda: fit_normal_margin(example_device(), 10_000_000), time.perf_counter)
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"ten million samples on {usable_cores()} cores: {wall:.1f} s, peak memory {peak_mb:.0f} MB")


if __name__ == "__main__":
    compare_speed()
    compare_energies()
    ten_million()
