"""Life tests: the fit on an item's page or for one table, and each lot's chance of rupture."""

from collections.abc import Iterator

from lotwatch.ages import date_after
from lotwatch.reports.document import Block, Facts, Paragraph, Section, Table
from lotwatch.reports.sections.life_test import charts
from lotwatch.schemas.results.common import loaded_findings
from lotwatch.schemas.results.life_test import (
    ItemLifeTests,
    LifeStudy,
    LotLifeTests,
    RatioTest,
    Rupture,
    stress_text,
    time_text,
)
from lotwatch.wording import NO_VALUE, amount, month, number, percent, small, with_unit

_TITLE = "Life under stress"
_METHOD = (
    "Log life is a straight line in log stress (a power law) or in 1/kT (Arrhenius' law), with one shape at "
    "every stress. It is fitted by maximum likelihood, and units that did not fail count for the time that "
    "they lasted. Bounds are one-sided, from the integrated likelihood. They allow for the size of the test, "
    "but not for a wrong law or distribution, or for another way of failing in use."
)
_RUPTURE_METHOD = (
    "The chance of rupture is for one vessel, held at the storage pressure since it was made, and whole on "
    "the latest date in the item's records. Lots are taken to be alike unless their life tests differ. "
    "Damage, corrosion, pressure cycles and the effect of a proof test are not allowed for."
)


def table_section(study: LifeStudy) -> Section:
    return Section(_TITLE, loaded_findings(study.get("findings", ())), list(_study_blocks(study)), [_METHOD])


def item_section(result: ItemLifeTests) -> Section:
    study = result["study"]
    return Section(_TITLE, blocks=list(_study_blocks(study)) if study else [], method=[_METHOD])


def lot_section(result: LotLifeTests) -> Section:
    rows = [
        [
            amount(one["pressure_mpa"]),
            amount(one["temperature_c"]),
            f"{one['units']:,}",
            f"{one['failures']:,}",
            amount(one["longest_h"], digits=7),
            f"No: {one['left_out']}" if one["left_out"] else "Yes",
        ]
        for one in result["tests"]
    ]
    header = ["Pressure (MPa)", "Temperature (°C)", "Units", "Failed", "Longest (h)", "Used"]
    blocks: list[Block] = [
        Table("This lot's life tests. The item's forecast shows the fit.", header, rows)
        if rows
        else Paragraph("This lot has no life tests of its own.")
    ]
    if (rupture := result.get("rupture")) is None:
        return Section(_TITLE, blocks=blocks)
    forecast: list[Block] = [_rupture_table(rupture), charts.rupture_chart(rupture)]
    return Section(_TITLE, blocks=blocks, method=[_METHOD, _RUPTURE_METHOD], forecast=forecast)


def _rupture_table(rupture: Rupture) -> Table:
    start, limit = rupture["survived_to"], rupture["limit"]
    header = ["By", "Chance", f"{percent(rupture['confidence'])} upper bound"]
    rows = []
    for years, chance, upper in zip(rupture["years"], rupture["chance"], rupture["upper"], strict=True):
        rows.append([month(date_after(start, years)) or "", small(chance, 2), small(upper, 2)])
        if limit:
            rows[-1].append("Yes" if upper <= limit else "Not shown" if chance <= limit else "No")
    caption = (
        f"The chance of rupture at {amount(rupture['pressure_mpa'], 'MPa')}, for a vessel that was whole on "
        f"{start}. For one that is still whole at a later date, it is lower."
    )
    return Table(caption, [*header, f"Within {limit:g}"] if limit else header, rows)


def _study_blocks(study: LifeStudy) -> Iterator[Block]:
    yield Facts([(name, value) for name, value in _facts(study) if value != NO_VALUE])
    nearest, bound = study.get("nearest_level"), f"{percent(study['confidence'])} lower bound"
    stress, lives = (nearest["stress"], nearest["life"]) if nearest else (study["use_stress"], study["life"])
    if any(one["lower"] is not None for one in lives):
        rows = [
            [f"B{100 * one['fraction']:g}", time_text(study, one["estimate"]), time_text(study, one["lower"])]
            for one in lives
        ]
        caption = f"The times by which 1%, 10% and 50% fail at {stress_text(study, stress)}."
        yield Table(caption, ["Life", "Estimate", bound], rows)
    is_weibull = study["distribution"] == "weibull"
    header = [charts.stress_label(study), "Units", "Failed", with_unit("Longest time", study["time_unit"])]
    rows = [
        [
            amount(one["stress"]),
            f"{one['units']:,}",
            f"{one['failures']:,}",
            amount(one["longest_time"], "", 7),
            number(1 / one["sigma"] if is_weibull and one["sigma"] else one["sigma"], 3),
        ]
        for one in study["levels"]
    ]
    yield Table("The tests.", [*header, "Own shape" if is_weibull else "Own sigma"], rows)
    yield from charts.probability_plot(study)
    yield charts.life_against_stress(study)


def _facts(study: LifeStudy) -> Iterator[tuple[str, str]]:
    law = "power law in stress" if study["law"] == "power" else "Arrhenius' law in temperature"
    yield "Model", f"{study['distribution'].capitalize()} life, {law}"
    yield "Failed", f"{study['failures']:,} of {study['units']:,} units"
    yield "Shape", number(study.get("shape"), 3)
    yield "Sigma of log life", number(study.get("sigma"), 3)
    yield "Exponent of life on stress", number(study.get("exponent"), 3)
    yield "Activation energy", number(study.get("activation_energy_ev"), 3, "eV")
    yield "Test of a common shape", _test_text(study["common_shape"], "two")
    yield "Test of the law", _test_text(study["straight_line"], "three")
    if (other := study.get("other_distribution")) and other["b10"]:
        name = "lognormal" if study["distribution"] == "weibull" else "Weibull"
        yield f"B10 if life were {name}", time_text(study, other["b10"])


def _test_text(test: RatioTest | None, levels: str) -> str:
    if test is None:
        return f"needs {levels} levels with three failures each"
    return f"p = {small(test['p_value'], 2)} (χ² = {test['chi_square']:.2f}, {test['degrees_of_freedom']} df)"
