"""lotwatch analyze margin"""

from dataclasses import replace
from pathlib import Path

import click

from lotwatch.cli.options import EXISTING_FILE, Number, confidence_option, html_option, json_option
from lotwatch.cli.table_analysis import show


@click.command()
@click.argument("file", type=EXISTING_FILE)
@click.option(
    "--samples",
    type=click.IntRange(100, 1_000_000_000),
    metavar="N",
    help="Samples for the normal fit, and again for the tail (default: the file's, or 100000).",
)
@click.option("--seed", type=click.IntRange(min=0), metavar="S", help="Default: the file's, or 1.")
@click.option(
    "--sweep",
    type=(str, Number(), Number()),
    metavar="INPUT START STOP",
    help="Sweep this input's mean, in place of the file's sweep.",
)
@click.option("--target", type=Number(0, 1), metavar="R", help="Solve the sweep for this reliability.")
@confidence_option
@json_option
@html_option
def margin(
    file: Path,
    samples: int | None,
    seed: int | None,
    sweep: tuple[str, float, float] | None,
    target: float | None,
    confidence: float,
    as_json: bool,
    html: Path | None,
) -> None:
    """Stress–strength reliability of a device.

    FILE is a device file. The simplest is:

    \b
      model = "stress-strength"
      strength = { distribution = "weibull", shape = 25, scale = 600 }
      stress = { distribution = "normal", mean = 300, sd = 15 }
    """
    from lotwatch.analyses.margin.analysis import analyse_device
    from lotwatch.analyses.margin.device import check_device
    from lotwatch.reports.sections.margin.section import item_section
    from lotwatch.schemas.results.common import loaded_findings
    from lotwatch.settings_file import toml_text

    device = check_device(toml_text(file), file.name, samples, seed, sweep, target)
    result = analyse_device(device, confidence)
    found = loaded_findings(result["findings"])
    show(result, lambda: [replace(item_section(result), findings=found)], file.name, as_json, html)
