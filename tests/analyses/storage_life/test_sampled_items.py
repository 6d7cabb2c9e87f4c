"""A large item is fitted to a sample of its lots. The sizes are lowered here, so that 24 lots are many."""

from unittest import mock

import numpy as np
import pytest
from command_line import lotwatch
from workspaces import (
    VELOCITY,
    drop_in,
    fleet_file,
    lots_of,
    new_workspace,
    report_of,
    run_steps,
)

from lotwatch import api

SIZES = {"MOST_LOTS_FITTED_WHOLE": 20, "_SAMPLED": 12, "_SAMPLED_OF_EACH": 2, "_MOST_IN_GROUP": 16}
ASSAY = '[items.KM4A2.assays.stabiliser]\nlimit = 0.5\nfails = "below"\nsource = "simulated"\n'
ASSAY_HEADER = "item,lot,manufactured,test_date,characteristic,value\n"
LOTS = 24


def assays():
    """A content of 2 that loses 0.02 a year, in the lots of fleet_file."""
    random, rows = np.random.default_rng(1), [ASSAY_HEADER]
    for index in range(LOTS):
        made = 2008 - 28 * index // LOTS
        for year in (2014, 2024):
            value = 2 - 0.02 * (year - made) + random.normal(0, 0.02)
            rows.append(f"KM4A2,L{index},{made}-04-01,{year}-04-01,stabiliser,{value:.3f}\n")
    return "".join(rows)


@pytest.fixture(scope="module")
def sampled(tmp_path_factory):
    workspace = new_workspace(tmp_path_factory.mktemp("sampled"), VELOCITY + ASSAY)
    with mock.patch.multiple("lotwatch.analyses.drift.sample", **SIZES):
        drop_in(workspace, "fleet.csv", fleet_file(LOTS))
        drop_in(workspace, "assays.csv", assays())
        run_steps(workspace)
        yield workspace


def stabiliser_life(workspace, lot):
    (part,) = (one for one in report_of(workspace, lot)["analyses"] if one["model"] == "storage_life")
    return part["result"]["characteristics"][-1]


def test_every_lot_has_one_forecast_and_it_is_near_the_true_life(sampled):
    lives = [stabiliser_life(sampled, f"L{index}") for index in range(LOTS)]
    assert all(45 < life["life_lower"] < 75 for life in lives)
    assert np.median([life["life_median"] for life in lives]) == pytest.approx(75, rel=0.15)
    forecast = api.report(sampled, "KM4A2")
    assert [one["model"] for one in forecast["analyses"]].count("storage_life") == 1
    assert "fitted_to_sample" in [finding["code"] for finding in forecast["findings"]]
    plan = lotwatch("-w", sampled, "plan", "surveillance", "--budget", 30, "--json")
    assert plan.status == 0 and "no_drift_forecast" not in plan.out


def test_a_new_lot_outside_the_sample_moves_no_other_and_is_still_screened(sampled):
    drop_in(sampled, "new.csv", ASSAY_HEADER + "KM4A2,FAST5,2008-04-01,2024-04-01,stabiliser,0.9\n")
    (outcome,) = run_steps(sampled)
    assert outcome.lots == ("FAST5",)
    assert "ages_fast" in [need["code"] for need in lots_of(sampled)["FAST5"]["attention"]]
    assert lotwatch("-w", sampled, "reproduce", "KM4A2", "FAST5", "--json").json["result"] == "identical"
