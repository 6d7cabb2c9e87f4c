"""lotwatch analyze sensitivity"""

import dataclasses
from pathlib import Path
from typing import TYPE_CHECKING

import click

from lotwatch.cli.options import EXISTING_FILE, Number
from lotwatch.cli.table_analysis import TableCall, table_command

if TYPE_CHECKING:
    from lotwatch.readers.roles import RoleTable
    from lotwatch.schemas.results.sensitivity.lot import ShotsResult
    from lotwatch.schemas.settings.drop import DropSettings


@table_command
@click.option(
    "--probability",
    type=Number(0, 1),
    multiple=True,
    help="A share of goes to find the level for; may be repeated.  [default: 0.999]",
)
@click.option(
    "--no-fire-probability",
    type=Number(0, 0.5),
    help="The share of goes at the no-fire level.  [default: 0.001]",
)
@click.option("--link", type=click.Choice(["probit", "logit"]), help="The curve's shape.  [default: probit]")
@click.option("--log", is_flag=True, help="Fit on log10 of the stimulus.")
@click.option(
    "--design",
    type=click.Choice(["auto", "fixed", "sequential"]),
    help="Whether the levels were fixed in advance; a sequential test needs a wider bound.  [default: auto]",
)
@click.option("--drop-mass-kg", type=Number(0), help="Turn heights into energies with this mass.")
@click.option("--baseline", type=EXISTING_FILE, help="Compare with the shots in this table.")
@click.option("--force-curves", type=EXISTING_FILE, help="Static cuts: displacement, force, [specimen].")
@click.option(
    "--pressure-traces", type=EXISTING_FILE, help="Firings: time, pressure, [specimen, charge mass]."
)
@click.option(
    "--settings",
    "settings_file",
    type=EXISTING_FILE,
    help="A TOML file with the keys of an item's drop table: requirement, charge, piston.",
)
def sensitivity(
    call: TableCall,
    confidence: float,
    probability: tuple[float, ...],
    no_fire_probability: float | None,
    link: str | None,
    log: bool,
    design: str | None,
    drop_mass_kg: float | None,
    baseline: Path | None,
    force_curves: Path | None,
    pressure_traces: Path | None,
    settings_file: Path | None,
) -> None:
    """All-fire and no-fire levels from go/no-go shots.

    FILE needs a column stimulus, height_cm or energy_j, and either outcome, or trials and successes. It may
    have drop_mass_kg. The headers of force curves and pressure traces must state their units.

    \b
    In the JSON:
      mu, sigma        The curve. With --log, they and their standard errors are in log10.
      levels, no_fire  Each level with its one-sided bounds. Use bound; method says how it was found.
                       A bound that the data do not give is null, with a reason.
      margin.judged    The verdict against the requirement, allowing for test-day error.
      margin.verdict   Only whether bound is within the limit: pass, fail or cannot_tell.
      findings         The conclusions and warnings.

    \b
    With these values of status there is no estimate:
      all_go, all_no_go  Every shot went, or none did.
      single_level       All the shots are at one level.
      no_overlap         There is a gap between the highest no-go and the lowest go.
      point_overlap      Goes and no-goes share one level only.
      reversed_response  Shots went more often at low levels. Check the outcome column.
      flat_response      The shots show no trend. Test over a wider range.

    The key next then suggests a level, and shown gives binomial bounds at the highest and lowest levels.
    A lot's report may also have no_shots, or stimulus_not_positive on a log scale.
    """
    from lotwatch.analyses.sensitivity import table as tables
    from lotwatch.reports.sections.sensitivity.section import table_section

    settings = _settings(
        settings_file, link=link, log=log, design=design, no_fire_probability=no_fire_probability
    )

    def other(path: Path) -> TableCall:
        return dataclasses.replace(call, file=path, columns={}, by=None)

    earlier = None
    if baseline:
        table = dataclasses.replace(other(baseline), columns=call.columns).read(tables.SHOT_ROLES)
        earlier = tables.shot_series(table, settings.log, echo_note, drop_mass_kg), baseline.name
    curves = tables.force_curves(other(force_curves).read(tables.CURVE_ROLES)) if force_curves else None
    traces = (
        tables.pressure_traces(other(pressure_traces).read(tables.TRACE_ROLES)) if pressure_traces else None
    )

    def analyse(table: "RoleTable") -> "ShotsResult":
        series = tables.shot_series(table, settings.log, echo_note, drop_mass_kg)
        return tables.table_result(series, settings, confidence, probability, earlier, curves, traces)

    call.report(call.read(tables.SHOT_ROLES), analyse, table_section)


def echo_note(note: str) -> None:
    click.echo(f"note: {note}", err=True)


def _settings(path: Path | None, **options: str | float | None) -> "DropSettings":
    """Options that were given override the file."""
    from lotwatch.schemas.settings.drop import DropSettings
    from lotwatch.settings_file import parse_toml, toml_text, validated

    content = parse_toml(toml_text(path), path.name) if path else {}
    given = {name: value for name, value in options.items() if value}
    return validated(DropSettings, content | given, path.name if path else "the options")
