"""A lot's job, findings and report section, on simulated records with the paper's parameters."""

import numpy as np
import pydantic
import pytest
from strength_records import BURST_SCALE_MPA, analysed, bursts, jobs_of, laminates, strands

from lotwatch.reports.document import Figure
from lotwatch.reports.render.html import analysis_page
from lotwatch.reports.sections import section_of
from lotwatch.schemas.settings.item import ItemSettings

VESSEL = {
    "radius_mm": 127,
    "cylinder_length_mm": 415,
    "winding_angle_deg": 27.5,
    "hoop_thickness_mm": 1.25,
    "helical_thickness_mm": 1.3,
    "fibre_volume_fraction": 0.578,
}
LIMIT = {"operating_pressure_mpa": 9, "max_burst_probability": 1e-3, "source": "an example"}


def test_the_papers_case_is_reported_as_unsafe():
    result, findings = analysed("Q", bursts("Q"), strands("Q"), laminates("Q"), vessel=VESSEL, **LIMIT)
    link, multi_step = result["prediction"]["models"][:2]
    assert result["hoop"]["weibull"]["scale"] == pytest.approx(3422.7, abs=0.05)
    assert result["coupons"][0]["weibull"]["scale"] == pytest.approx(4166.3)
    assert link["fibre_scale_mpa"] == pytest.approx(3619.9, abs=0.05)
    assert link["scale_lower"] < link["scale"] < link["scale_upper"]
    assert multi_step["median"] * 151.961 == pytest.approx(3562.3, abs=0.1)
    assert result["laminates"][1]["median"] == pytest.approx(4371.0, abs=0.05)
    assert result["netting"]["translation_ratio_i"] == pytest.approx(3422.7 / 5284.6, rel=1e-5)
    assert "unsafe side by 5.8%" in findings["prediction_unsafe"].text
    assert findings["burst_probability"].level == "pass"
    del result["findings"]
    section = section_of("strength", "lot", result)
    assert not section.findings
    assert (
        analysis_page("Q", [section]).count("<figure")
        == sum(isinstance(b, Figure) for b in section.blocks)
        == 4
    )


def test_fits_and_basis_values_need_no_settings():
    result, findings = analysed("A", bursts("A"))
    assert result["burst"]["weibull"]["shape"] == pytest.approx(30.8)
    assert list(findings) == ["not_covered", "basis_values"]
    assert "whether it is Weibull or normal" in findings["basis_values"].text


@pytest.mark.parametrize("flagged", [False, True])
def test_a_dome_failure_is_a_burst_but_is_censored_for_hoop_strength(flagged):
    dome = bursts("A", [8.5], "2020-03-02", failure_location="Aft dome", censored=flagged)
    proof = bursts("A", [8.0], "2020-03-03", censored=True)
    result, findings = analysed("A", bursts("A", failure_location="near support"), dome, proof, **LIMIT)
    assert (result["burst"]["censored"], result["hoop"]["censored"]) == (1, 2)
    assert result["hoop"]["weibull"]["shape"] == pytest.approx(30.8)
    assert findings["burst_below_operating_pressure"].level == "fail"
    assert findings["burst_probability"].level == "fail"


@pytest.mark.parametrize(("pressure", "level"), [(9, "pass"), (16, "warn"), (21.5, "fail")])
def test_the_chance_of_bursting_is_met_not_shown_or_not_met(pressure, level):
    result, findings = analysed("A", bursts("A"), **LIMIT | {"operating_pressure_mpa": pressure})
    assert result["burst_risk"]["models"]["weibull"]["estimate"] == pytest.approx(
        -np.expm1(-((pressure / BURST_SCALE_MPA) ** 30.8))
    )
    assert findings["burst_probability"].level == level


def test_proof_tests_alone_give_only_a_count():
    result, findings = analysed("A", bursts("A", [13.5] * 10, censored=True), vessel=VESSEL, **LIMIT)
    assert result["status"] == "too_few"
    assert result["burst_risk"]["upper"] == pytest.approx(1 - 0.05**0.1)
    assert findings["burst_probability"].level == "warn"


def test_the_qualification_shape_decides_only_where_the_settings_say_so():
    frames, settings = (bursts("Q"), bursts("A", [21.5, 22.5])), LIMIT | {"qualification_lots": ["Q"]}
    assert analysed("A", *frames, **settings)[0]["burst_risk"]["verdict"] == "not_shown"
    assert (
        analysed("A", *frames, **settings, shape_from_qualification=True)[0]["burst_risk"]["verdict"] == "met"
    )


def test_acceptance_judges_the_latest_tests_against_the_first():
    aged = bursts("Q", [17.0, 17.5, 18.0], "2030-03-01")
    frames = bursts("Q"), aged, bursts("A", [21.5, 22.5, 22.0])
    result, findings = analysed("A", *frames, qualification_lots=["Q"])
    assert (findings["acceptance"].level, result["acceptance"][0]["qualification_count"]) == ("pass", 8)
    _, findings = analysed("Q", *frames, qualification_lots=["Q"])
    assert findings["acceptance"].level == "fail"
    assert "acceptance" not in analysed("Q", bursts("Q"), qualification_lots=["Q"])[1]
    assert analysed("A", *frames, qualification_lots=["absent"])[1]["not_covered"].level == "warn"


def test_a_rejection_names_only_the_criterion_that_failed():
    weak_one = bursts("A", [14.0, *[23.5] * 5])
    text = analysed("A", bursts("Q"), weak_one, qualification_lots=["Q"])[1]["acceptance"].text
    assert "the lowest result of 14.00 MPa is below" in text
    assert "the mean" not in text


def test_a_missing_a_basis_is_worded_as_none():
    result, findings = analysed("A", bursts("A", [9.0, 10.5, 12.0, 13.5, 15.0, 16.5, 18.0]))
    assert result["burst"]["basis"]["a_basis"] is None
    assert "A-basis none" in findings["basis_values"].text
    assert "nan" not in findings["basis_values"].text


def test_a_lot_borrows_the_qualification_coupons():
    result, _ = analysed("A", strands("Q"), bursts("A", [22.0]), vessel=VESSEL, qualification_lots=["Q"])
    assert result["borrowed_types"] == ["strand"]
    assert result["prediction"]["models"][0]["measured_scale"] == pytest.approx(22.0)


def test_the_fibre_volume_correction():
    bare = laminates("A", (np.nan,) * 3, np.nan)
    result, findings = analysed("A", strands("A", fraction=0.5), bare, vessel=VESSEL)
    assert [part["weibull"]["scale"] for part in result["coupons"]] == pytest.approx([4166.3 * 0.537, 5284.6])
    assert result["unsized_types"] == ["laminate"]
    assert "prediction_unconfirmed" in findings
    nominal = {"thickness_mm": 1.06, "width_mm": 15, "length_mm": 250, "fibre_volume_fraction": 0.537}
    result, _ = analysed("A", strands("A"), bare, specimens={"laminate": nominal})
    assert result["laminates"][0]["measured_scale"] == pytest.approx(4166.3)
    result, _ = analysed("A", bursts("A", fibre_volume_fraction=0.6), vessel=VESSEL)
    assert result["hoop"]["weibull"]["scale"] == pytest.approx(3422.7 * 0.578 / 0.6, rel=1e-5)


def test_thin_helical_plies_are_a_warning():
    assert (
        "helical_plies_govern" in analysed("A", bursts("A"), vessel=VESSEL | {"helical_thickness_mm": 0.5})[1]
    )


def test_a_job_holds_only_its_own_lot_and_the_qualification_data():
    jobs = jobs_of([bursts("B"), bursts("A"), strands("Q")], qualification_lots=["Q"])
    assert list(jobs) == ["A", "B", "Q", None]
    assert {name: set(table["lot"]) for name, table in jobs["A"].tables.items()} == {
        "burst": {"A"},
        "qualification_coupon": {"Q"},
    }


@pytest.mark.parametrize(
    "settings",
    [
        {"max_burst_probability": 0.01},
        {"shape_from_qualification": True},
        {"vessel": VESSEL | {"winding_angle_deg": 60}},
    ],
)
def test_settings_that_make_no_sense_are_refused(settings):
    with pytest.raises(pydantic.ValidationError):
        ItemSettings(strength=settings)
