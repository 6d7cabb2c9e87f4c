"""Forecasts of assays, from a lab's files to `status` and the reports."""

import re

import numpy as np
import pandas as pd
import pytest
from workspaces import drop_in, lots_of, new_workspace, report_of, run_steps

from lotwatch.analyses.storage_life.samples import as_tests, wild_samples
from lotwatch.errors import LotwatchError

AS_OF = "2025-01-01"
ASSAY = '[items.{}.assays.DPA]\nlimit = 0.4\nfails = "below"\nunit = "%"\nsource = "test"\n{}\n'
STORES = "[locations.Cool]\ntemperature_c = 20\n[locations.Hot]\ntemperature_c = 30\n"
# Arrhenius, at 0.8 eV.
HOT_SPEED = 2.843


def files(item):
    """Maker A's lots reach the limit at 45.8 years, and B's at 27.5. The last three lots are untested."""
    rng, lots, assays = np.random.default_rng(1), ["item,lot,manufactured,manufacturer"], []
    for number in range(14):
        made, is_b = 1992 + 2 * number, number % 3 == 2
        lots.append(f"{item},{item}{number},{made}-01-01,{'B' if is_b else 'A'}")
        speed = rng.lognormal(0, 0.05)
        for year, sample in np.ndindex(2, 3):
            age = speed * (2019 + 5 * year - made)
            value = (1.2 * np.exp(-0.04 * age) if is_b else np.exp(-0.02 * age)) + rng.normal(0, 0.01)
            value *= 10 if (number, year, sample) == (7, 1, 1) else 1
            assays.append(f"{item},{item}{number},{2019 + 5 * year}-01-01,S{sample},DPA,{value:.3f},%")
    lots += [f"{item},{item}-{name},2020-01-01,{name[0]}" for name in ("A", "B", "A-HOT")]
    stock = [
        f"{item},{row.split(',')[1]},2020-01-01,{'Hot' if 'HOT' in row else 'Cool'},100" for row in lots[1:]
    ]
    return {
        "lots": lots,
        "assays": ["item,lot,test_date,sample,characteristic,value,unit", *assays],
        "stock": ["item,lot,stock_date,location,quantity", *stock],
    }


def workspace(folder, **energies):
    settings = "".join(ASSAY.format(item, energy) for item, energy in energies.items())
    new_workspace(folder, settings + STORES)
    for item in energies:
        for name, rows in files(item).items():
            drop_in(folder, f"{item}_{name}.csv", "\n".join(rows))
    return folder


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = workspace(tmp_path_factory.mktemp("assays"), K="activation_energy_ev = 0.8", U="")
    run_steps(folder, AS_OF)
    return folder


@pytest.fixture(scope="module")
def lots(folder):
    return lots_of(folder, "--as-of", AS_OF)


def page(folder, row):
    return " ".join((folder / row["report"]["html"]).read_text(encoding="utf-8").split())


@pytest.mark.parametrize(("lot", "true_years"), [("K-A", 45.8), ("K-B", 27.5), ("K-A-HOT", 45.8 / HOT_SPEED)])
def test_an_untested_lot_follows_its_own_maker_and_store(lots, lot, true_years):
    life = lots[lot]["life"]
    assert 0.65 * true_years < life["lower_years"] < true_years
    assert life["median_years"] == pytest.approx(true_years, rel=0.15)


def test_a_report_says_what_was_allowed_for_and_what_a_cooler_store_would_gain(folder, lots):
    text = page(folder, lots["K-A-HOT"])
    assert "2.8 years if it were 10 °C cooler" in text
    assert "by the stated activation energy" in text and "start and speed" in text


def test_with_no_energy_a_hot_lot_is_warned_of_and_its_bound_is_shorter(folder, lots):
    warned = {
        lot: "energy_unknown" in [finding["code"] for finding in report_of(folder, lot)["findings"]]
        for lot in ("U-A-HOT", "U-A", "K-A-HOT")
    }
    assert warned == {"U-A-HOT": True, "U-A": False, "K-A-HOT": False}
    assert lots["U-A-HOT"]["life"]["lower_years"] < 0.85 * lots["K-A-HOT"]["life"]["lower_years"]


def test_a_misplaced_decimal_point_is_named_on_its_own_lot_alone(folder, lots):
    flagged = [
        lot for lot, row in lots.items() if any(one["code"] == "suspect_result" for one in row["attention"])
    ]
    assert sorted(flagged) == ["K7", "U7"]
    assert re.search(r"sample S1 of 2024-01-01 reads [67]\.\d+ %", page(folder, lots["K7"]))
    assert lots["K7"]["life"]["median_years"] == pytest.approx(45.8, rel=0.2)


@pytest.mark.parametrize(("energy", "said"), [(96.5, "96.5 kJ/mol is 1 eV"), (96500, "96500 J/mol is 1 eV")])
def test_an_energy_in_another_unit_is_named(tmp_path, energy, said):
    with pytest.raises(LotwatchError, match=rf'activation_energy_ev under .items."K".assays."DPA".*{said}'):
        run_steps(workspace(tmp_path, K=f"activation_energy_ev = {energy}"), AS_OF)


def samples(*tests, qualifier=None):
    rows = [
        (f"L{lot}", pd.Timestamp("2020-01-01"), 10.0 + lot, value)
        for lot, own in enumerate(tests)
        for value in own
    ]
    return pd.DataFrame(rows, columns=["lot", "test_date", "age_years", "value"]).assign(qualifier=qualifier)


@pytest.mark.parametrize(
    ("tests", "expected"),
    [
        ([[0.81, 0.80, 8.2]], [8.2]),
        ([[0.81, 0.082], [0.80, 0.79], [0.77, 0.78]], [0.082]),
        ([[0.81, 0.80, 0.82], [0.41, 0.40, 0.42]], []),
        ([[0.8, 0.8, 0.9], [0.8, 0.8, 0.8], [0.7, 0.7, 0.7]], []),
        ([[0.801, 0.802, 0.83], [0.791, 0.792, 0.793]], []),
    ],
)
def test_a_sample_is_wild_only_if_far_from_its_own_test_by_an_amount_that_matters(tests, expected):
    rows = samples(*tests)
    assert rows["value"][wild_samples(rows, 0.6)].tolist() == expected


def test_samples_that_all_round_alike_keep_the_error_of_rounding():
    errors = as_tests(samples([0.9] * 3, [0.8] * 3), 0.6)["standard_error"]
    assert errors.tolist() == pytest.approx([0.1 / np.sqrt(12)] * 2)


def test_a_result_below_its_detection_limit_is_a_bound_or_a_range():
    rows = samples([0.06, 0.06], qualifier="<")
    assert as_tests(rows, 0.6)[["level", "qualifier"]].values.tolist() == [[0.06, "<"]]
    assert as_tests(rows, 0.6, floor=0)[["level", "qualifier"]].values.tolist() == [[0.03, ""]]
