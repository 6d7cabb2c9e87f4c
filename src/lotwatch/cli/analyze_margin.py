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

    \b
    Other keys of the file:
      name, unit     Shown in reports. unit is that of both stress and strength.
      samples, seed  As the options below. The tail always gets at least 40,000 model runs.
      [requirement]  reliability, source
      [sweep]        input, start, stop, points (9), target_reliability (the requirement's)
      [tests]        input, source, and results: a list of { value, trials, failures }

    \b
    An input is a number, or a table with one of these sets of keys:
      no distribution  value; or value, tolerance (normal, 3 SD); or mean, sd
      normal           mean, sd
      lognormal        mean, sd; or median, sigma; or mu, sigma of the natural logarithm
      weibull          shape, scale, and optionally location
      gumbel (maxima)  location, scale; or mean, sd
      uniform          min, max; or low, high
      exponential      mean, scale or rate
      gamma            shape, with scale or rate

    \b
    An input may also have:
      values       Measurements to fit, for a normal, lognormal or Weibull input.
      measured     The lot's stored records that replace the input.
      min, max     Physical limits, at which the distribution is truncated.
      unit         Checked, but never converted.
      basis, note  published, measured, assumed or calibrated. The last two raise a warning.

    A sweep moves the input's mean. Lognormal, Weibull, exponential and gamma inputs are scaled to it, and
    the others keep their SD.

    For model = "pin-puller", copy pin_puller.toml from the demo. Its charge burns as equal spheres, at
    burn_rate_cm_s at 1 MPa. Heat is lost at heat_loss_w_k for each degree above the wall. The shear force
    acts over shear_travel_mm, and friction over the whole stroke. The lock's force rises in a straight line
    from lock_start_mm to lock_force_n at the end of the stroke.

    \b
    A status other than ok means:
      imprecise   The search was cut short, or a check failed. Use more samples.
      no_overlap  The stated limits make failure impossible.
      no_scatter  Every input is a constant.
      no_failure_found, no_success_found
                  There is no estimate, only binomial bounds from the plain count.
      needs_lot_records, wrong_unit, too_few, no_variation, out_of_bounds
                  A measured input cannot be used.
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
