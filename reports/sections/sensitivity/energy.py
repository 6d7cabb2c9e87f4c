"""The energy chain's part of the drop-test section."""

from collections.abc import Iterator

from lotwatch.reports.document import Block, Heading, Paragraph, Table
from lotwatch.schemas.results.sensitivity.energy import (
    Campaign,
    EnergyChain,
    EnergyEstimate,
    Specimen,
    StaticCuts,
    Traces,
)
from lotwatch.schemas.results.sensitivity.words import dates
from lotwatch.wording import NO_VALUE, counted, number, percent, state_words


def energy_blocks(chain: EnergyChain) -> Iterator[Block]:
    charge = chain["charge"]
    if not (chain["static"] or chain["traces"] or (charge and chain["estimates"])):
        return
    yield Heading("Energy chain")
    if chain["estimates"]:
        header = ["Estimate", "From", "Energy", "Equivalent charge"][: 4 if charge else 3]
        rows = [_estimate_row(entry)[: len(header)] for entry in chain["estimates"]]
        yield Table("The energy that a cut needs, and the work that a charge delivers.", header, rows)
    if charge:
        yield Paragraph(
            f"Charges rest on assumed constants: impetus {charge['impetus_j_g']:g} J/g, γ = "
            f"{charge['heat_capacity_ratio']:g}, and "
            f"{percent(charge['work_fraction'])} of the energy doing work, "
            f"which give {number(charge['work_j_per_mg'], 4, 'J/mg')} (source: "
            f"{charge['source'] or 'not stated'}). "
            "No bound here allows for error in them, or for scatter between cartridges."
        )
    if chain["static"]:
        yield _static_table(chain["static"])
    if chain["traces"]:
        yield _traces_table(chain["traces"])


def energy_method(chain: EnergyChain) -> Iterator[str]:
    if chain["static"]:
        yield (
            "Static cutting energy is the area under the force–displacement curve. Mean + 3 SD describes the "
            "specimens, and is not a confidence bound. A drop test usually reads "
            "higher, since some of its energy is "
            "lost in the rig."
        )
    if chain["traces"]:
        yield (
            "The blade's motion is integrated from pressure × area / mass, from rest "
            "and with no resistance, so "
            "its speed is an upper limit. The cut is timed from the first pressure "
            "peak to the trough after it."
        )


def _estimate_row(entry: EnergyEstimate) -> list[str]:
    kind = entry["kind"]
    if kind == "drop_bound":
        bound = f"one-sided {percent(entry['confidence'])} upper bound"
        name = f"Drop test, {percent(entry['probability'])} level, {bound}"
    elif kind == "trace_work":
        charge = entry["charge_mass_mg"]
        name = "Pressure trace, mean work" + (f" of {charge:g} mg" if charge else "")
    else:
        name = {
            "static_mean": "Static cut, mean",
            "static_mean_plus_3_sd": "Static cut, mean + 3 SD",
            "drop_median": "Drop test, 50% level",
        }[kind]
    noun = {"static": "curve", "drop": "shot", "trace": "trace"}[kind.partition("_")[0]]
    energy, charge_mg = number(entry["energy_j"], 3, "J"), number(entry["equivalent_charge_mg"], 3, "mg")
    return [name, counted(entry["count"], noun), energy, charge_mg]


def _caption(title: str, part: Campaign) -> str:
    when = f", {dates(part)}" if dates(part) else ""
    return f"{title}{when}." + (" Earlier campaigns are left out." if part.get("earlier_left_out") else "")


def _note(specimen: Specimen) -> str:
    return "" if specimen["status"] == "ok" else state_words(specimen["status"])


def _static_table(static: StaticCuts) -> Table:
    span = static["cut_span"]
    over = f"from {span['start_mm']:g} to {span['end_mm']:g} mm" if span else "over the whole curve"
    rows = [
        [
            each["specimen"],
            number(each.get("peak_force_n"), 4, "N"),
            number(each.get("energy_j"), 4, "J"),
            _note(each),
        ]
        for each in static["specimens"]
    ]
    if static["sd_j"] is not None:
        rows.append(["Mean", "", number(static["mean_j"], 4, "J"), f"SD {number(static['sd_j'], 2, 'J')}"])
    return Table(_caption(f"Static cuts, {over}", static), ["Specimen", "Peak force", "Energy", "Note"], rows)


def _traces_table(traces: Traces) -> Table:
    piston, title = traces["piston"], "Pressure traces"
    if piston:
        title += (
            f" over a {piston['stroke_mm']:g} mm stroke ({piston['area_mm2']:g} mm², "
            f"{piston['moving_mass_kg']:g} kg; source: {piston['source'] or 'not stated'})"
        )
    rows = [
        [
            each["specimen"],
            f"{each['charge_mass_mg']:g} mg" if each.get("charge_mass_mg") else NO_VALUE,
            number(each.get("peak_pressure_mpa"), 3, "MPa"),
            number(each.get("work_j"), 3, "J"),
            number(each.get("speed_m_s"), 3, "m/s"),
            number(each["cut"]["duration_ms"] if "cut" in each else None, 3, "ms"),
            _note(each),
        ]
        for each in traces["specimens"]
    ]
    header = ["Specimen", "Charge", "Peak pressure", "Work", "Blade speed", "Cut time", "Note"]
    return Table(_caption(title, traces), header, rows)
