"""Write the example's simulated files: python -m lotwatch.data.simulate data/example

Parameters marked "paper" are published. All others are assumed, only to make an example.
A file's name starts with the year in which it arrives in the demo.
"""

import csv
import sys
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.random import Generator

SEED = 1
FIRST_ARRIVAL_YEAR = 2023
LAST_YEAR = 2025
FAST_LOT = "11-A"
CORRECTED_LOT = "08-A"

# A file's name, and one of its rows.
Rows = Iterator[tuple[str, dict[str, Any]]]

_CHARGE_LOTS = {
    f"{year % 100:02d}-{letter}": year
    for letter, years in (("A", (1984, 1995, *range(2005, 2020))), ("B", range(2010, 2017)))
    for year in years
}
_VESSEL_TEST_YEARS = {"Q1": (2010, 2017, 2024), "V2": (2016, 2020, 2025), "V3": (2025,)}
_VESSEL_LOSS_PER_YEAR = 0.004
_REFERENCE_M_S = 563.9  # paper
_SHAPE_PER_YEAR, _RATE_PER_M_S = 0.4313, 2.5196  # paper
_TITLE = "Simulated data, written by lotwatch.data.simulate. These are not test results."


def _arriving(year: int, what: str) -> str:
    return f"{max(year, FIRST_ARRIVAL_YEAR)}_{what}.csv"


def _test(item: str, lot: str, date: str, **values: Any) -> dict[str, Any]:
    return {"item": item, "lot": lot, "test_date": date, **values}


def _lots(random: Generator) -> Rows:
    made = [
        *(("KM4A2", lot, year, 100) for lot, year in _CHARGE_LOTS.items()),
        *(("SQUIB", f"S{year}", year, 50) for year in (2001, 2006, 2011, 2016)),
        *(("VESSEL", lot, year, 1) for lot, years in _VESSEL_TEST_YEARS.items() for year in years[:1]),
        ("CABLE-CUTTER", "C2024", 2024, 10),
        ("PIN-PULLER", "P2024", 2024, 5),
    ]
    for item, lot, year, scale in made:
        quantity = scale * int(random.integers(20, 90))
        row = {"item": item, "lot": lot, "manufactured": f"{year}-03-01", "quantity": quantity}
        yield _arriving(year, "lots"), row


def _visit_years(index: int, lot: str, made: int) -> list[int]:
    if lot == FAST_LOT:
        return [2014, 2024, 2025]
    latest = LAST_YEAR if lot == CORRECTED_LOT else LAST_YEAR - index % 5
    return [year for year in (latest - 14, latest - 7, latest) if year >= made + 3]


def _firings(random: Generator) -> Rows:
    for index, (lot, made) in enumerate(_CHARGE_LOTS.items()):
        loss_m_s, since = 0.0, made
        for year in _visit_years(index, lot, made):
            pace = 2.5 if lot == FAST_LOT else 1
            loss_m_s += pace * random.gamma(_SHAPE_PER_YEAR * (year - since), 1 / _RATE_PER_M_S)
            since = year
            velocities = random.normal(_REFERENCE_M_S - loss_m_s + random.normal(0, 0.2), 0.8, 10)
            for number, velocity in enumerate(velocities, 1):
                row = _test("KM4A2", lot, f"{year}-05-14", round=number, velocity_m_s=round(velocity, 1))
                if (lot, year) == (CORRECTED_LOT, LAST_YEAR):
                    yield "correction_firings.csv", row
                    row = {**row, "velocity_m_s": round(velocity + 2, 1)}
                yield _arriving(year, "firings"), row


def _assays(random: Generator) -> Rows:
    def assay(lot: str, year: int, sample: int, value: float, **aged: float) -> dict[str, Any]:
        measured = {"characteristic": "stabiliser", "value": round(value, 3), "unit": "%"}
        return _test("KM4A2", lot, f"{year}-06-20", sample=sample, **measured, **aged)

    for index, (lot, made) in enumerate(_CHARGE_LOTS.items()):
        year = _visit_years(index, lot, made)[-1]
        left = 1.0 - random.gamma(0.8 * (year - made), 1 / 80)
        for sample in (1, 2, 3):
            yield _arriving(year, "stabiliser"), assay(lot, year, sample, random.normal(left, 0.01))
    for temperature_c in (55, 65, 75):
        per_day = 0.01 / 365.25 * np.exp(0.9 / 8.617e-5 * (1 / 293.15 - 1 / (273.15 + temperature_c)))
        for share in (0, 0.15, 0.3, 0.5, 0.7):
            days = round(share / per_day)
            for sample in (1, 2, 3):
                value = random.normal(1.0 - per_day * days, 0.012)
                row = assay("19-A", 2021, sample, value, aging_temperature_c=temperature_c, aging_days=days)
                yield _arriving(2021, "oven_ageing"), row


def _squibs(random: Generator) -> Rows:
    for made in (2001, 2006, 2011, 2016):
        for year in range(made + 3, LAST_YEAR + 1, 3):
            failures = random.binomial(60, 1 - np.exp(-(((year - made) / 75) ** 3)))
            row = _test("SQUIB", f"S{made}", f"{year}-09-10", trials=60, failures=failures)
            yield _arriving(year, "functioning"), row


def _vessels(random: Generator) -> Rows:
    # Shapes, scales, sizes and fibre volume fractions: paper.
    for kind, shape, scale_mpa, size_mm, fibre in (
        ("strand", 22.8, 5284.6, (0.1785, 2.1, 200), None),
        ("laminate", 25.7, 4166.3, (1.06, 15, 250), 0.537),
    ):
        for number, strength in enumerate(scale_mpa * (fibre or 1) * random.weibull(shape, 30), 1):
            specimen = {"specimen": number, "specimen_type": kind, "batch": f"B{number % 3 + 1}"}
            sizes = dict(zip(("thickness_mm", "width_mm", "length_mm"), size_mm, strict=True))
            measured = {"strength_mpa": round(strength), **sizes, "fibre_volume_fraction": fibre}
            yield _arriving(2010, "coupons"), _test("VESSEL", "Q1", "2010-06-01", **specimen, **measured)
    for lot, years in _VESSEL_TEST_YEARS.items():
        for year in years:
            scale_mpa = 3422.7 / 151.961 * (1 - _VESSEL_LOSS_PER_YEAR * (year - years[0]))
            for number, pressure in enumerate(scale_mpa * random.weibull(30.8, 8), 1):
                measured = {"serial": f"{lot}-{year}-{number}", "burst_pressure_mpa": round(pressure, 2)}
                yield _arriving(year, "bursts"), _test("VESSEL", lot, f"{year}-08-02", **measured)


def _held_vessels(random: Generator) -> Rows:
    for pressure_mpa in (15, 17, 19):
        for time_h in sorted(100 * (pressure_mpa / 19) ** -24 * random.weibull(1.2, 20)):
            held = {"time_h": round(min(time_h, 20_000), 1), "failed": int(time_h < 20_000)}
            row = _test("VESSEL", "Q1", "2024-08-02", pressure_mpa=pressure_mpa, **held)
            yield _arriving(2024, "life_tests"), row


def _cable_cutters(random: Generator) -> Rows:
    def row(**values: Any) -> dict[str, Any]:
        return _test("CABLE-CUTTER", "C2024", "2024-10-08", **values)

    height_cm = 42.0
    for shot in range(1, 61):
        cut = random.normal(42.34, 1.61) < height_cm  # paper
        outcome = "go" if cut else "no-go"
        yield "2024_drops.csv", row(shot=shot, height_cm=height_cm, drop_mass_kg=6.0, outcome=outcome)
        height_cm += -2 if cut else 2
    for specimen, energy_j in enumerate(random.normal(21.3, 0.97, 5), 1):  # paper
        for travel_mm in np.linspace(0, 6, 25):
            force_n = round(2000 * energy_j / 6 * np.sin(np.pi * travel_mm / 6) ** 2)
            yield "2024_static_cuts.csv", row(specimen=specimen, displacement_mm=travel_mm, force_n=force_n)
    for specimen, scale in enumerate(random.normal(1.65, 0.04, 3), 1):
        for time_ms in np.linspace(0, 4, 41).round(1):
            pressure_mpa = round(scale * np.interp(time_ms, (0, 0.4, 1.9, 2.3, 4), (0, 20, 8, 9, 7)), 2)
            yield (
                "2024_pressure_traces.csv",
                row(specimen=specimen, time_ms=time_ms, pressure_mpa=pressure_mpa),
            )


def _stored_cutters(random: Generator) -> Rows:
    """Older lots, whose cuts need more energy each year."""
    for made, years in ((2003, (2003, 2013, 2023)), (2008, (2008, 2018, 2025)), (2014, (2014, 2022))):
        lot, new_cm, rise_cm = f"C{made}", random.normal(42.34, 0.4), 0.35 * random.lognormal(0, 0.1)
        facts = {"manufactured": f"{made}-03-01", "quantity": 10 * int(random.integers(20, 90))}
        yield "2023_lots.csv", {"item": "CABLE-CUTTER", "lot": lot, **facts}
        for year in years:
            median_cm = new_cm + rise_cm * (year - made)
            for height_cm in round(median_cm) + np.arange(-3, 3.1, 1.5):
                cuts = int((random.normal(median_cm, 1.61, 12) < height_cm).sum())  # paper
                shots = {"height_cm": height_cm, "drop_mass_kg": 6.0, "trials": 12, "successes": cuts}
                yield _arriving(year, "drops"), _test("CABLE-CUTTER", lot, f"{year}-06-10", **shots)


def _pin_pullers(random: Generator) -> Rows:
    for sample, force_n in enumerate(random.normal(138, 9.98, 20), 1):  # paper
        measured = {"characteristic": "shear_force_n", "value": round(force_n, 1), "unit": "N"}
        yield "2024_shear_pins.csv", _test("PIN-PULLER", "P2024", "2024-04-16", sample=sample, **measured)


def _stock(random: Generator, lots: list[dict[str, Any]]) -> Rows:
    """A few units are used each year. In 2025 the oldest lots are partly moved south."""
    for lot in (lot for lot in lots if lot["item"] in ("KM4A2", "SQUIB")):
        quantity, is_south = lot["quantity"], lot["lot"].endswith("B")
        for year in (2024, 2025):
            quantity -= int(random.integers(0, 120))
            south = quantity if is_south else 500 * (year == 2025 and lot["manufactured"] < "2007")
            listed = {"item": lot["item"], "lot": lot["lot"], "stock_date": f"{year}-11-30"}
            for location, held in (("North store", quantity - south), ("South store", south)):
                if held:
                    yield f"{year}_stock.csv", {**listed, "location": location, "quantity": held}
    squibs = {"component_item": "SQUIB", "component_lot": "S2016"}
    yield "2024_components.csv", {"item": "CABLE-CUTTER", "lot": "C2024", **squibs}


def write_example(folder: Path) -> None:
    files: dict[str, list[dict[str, Any]]] = defaultdict(list)
    parts = (
        _lots,
        _firings,
        _assays,
        _squibs,
        _vessels,
        _cable_cutters,
        _pin_pullers,
        _stored_cutters,
        _held_vessels,
    )
    for part, random in zip(parts, np.random.default_rng(SEED).spawn(len(parts)), strict=True):
        for name, row in part(random):
            files[name].append({**row, "simulated": "yes"})
    for name, row in _stock(np.random.default_rng(SEED), files["2023_lots.csv"]):
        files[name].append({**row, "simulated": "yes"})
    first = files["2025_firings.csv"][0] | {"test_date": "2025-11-03"}
    files["2025_firings_november.csv"] = [
        first | {"round": 1},
        first | {"round": 2, "velocity_m_s": "56l.4"},
        first | {"round": 3, "test_date": "2025-11-31"},
    ]
    for name, rows in files.items():
        with (folder / name).open("w", encoding="utf-8", newline="") as file:
            file.write(f'"{_TITLE}"\n')
            writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
            writer.writeheader()
            writer.writerows(rows)


if __name__ == "__main__":
    write_example(Path(sys.argv[1]))
