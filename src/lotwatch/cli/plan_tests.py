"""lotwatch plan next-shot, and lotwatch plan sample-size"""

from pathlib import Path
from typing import Literal

import click

from lotwatch.cli.analyze_sensitivity import echo_note
from lotwatch.cli.options import EXISTING_FILE, Number, confidence_option, echo_json, json_option
from lotwatch.cli.table_analysis import TableCall, column_map
from lotwatch.errors import WrongCall

_OPTIONS_OF = {
    "neyer": {"low", "high", "sigma_guess"},
    "bruceton": {"start", "step"},
    "langlie": {"low", "high"},
}


@click.command("next-shot")
@click.argument("file", type=EXISTING_FILE, required=False)
@click.option("--method", type=click.Choice(list(_OPTIONS_OF)), default="neyer", show_default=True)
@click.option(
    "--low",
    "--mu-min",
    type=Number(),
    help="Neyer: the lowest likely mean. Langlie: a level at which none goes.",
)
@click.option(
    "--high",
    "--mu-max",
    type=Number(),
    help="Neyer: the highest likely mean. Langlie: a level at which all go.",
)
@click.option("--sigma-guess", type=Number(0), help="Neyer: the likely spread.")
@click.option("--start", type=Number(), help="Bruceton: the first level.")
@click.option("--step", type=Number(0), help="Bruceton: the step, best near one standard deviation.")
@click.option("--resolution", type=Number(0), help="The smallest step that the rig can be set to.")
@click.option("--link", type=click.Choice(["probit", "logit"]), default="probit", show_default=True)
@click.option(
    "--log", is_flag=True, help="Plan on log10 of the stimulus; --sigma-guess and --step are in log10."
)
@click.option("--column", multiple=True, metavar="ROLE=HEADER", help="Use the column HEADER for ROLE.")
@json_option
@click.pass_obj
def next_shot(
    workspace: Path,
    /,
    file: Path | None,
    column: tuple[str, ...],
    as_json: bool,
    method: str,
    link: Literal["probit", "logit"],
    log: bool,
    **constants: float | None,
) -> None:
    """The level for the next shot of a Neyer, Bruceton or Langlie test.

    FILE holds the shots so far, in firing order. Leave it out for the first shot.
    """
    import numpy as np

    from lotwatch.analyses.sensitivity.plan import Plan, next_shot_result
    from lotwatch.analyses.sensitivity.series import Series
    from lotwatch.analyses.sensitivity.table import SHOT_ROLES, shot_series
    from lotwatch.wording import state_words

    plan = Plan(method, link, log, **constants)
    for name in sorted(set().union(*_OPTIONS_OF.values()) - _OPTIONS_OF[method]):
        if constants[name] is not None:
            raise WrongCall(f"--{name.replace('_', '-')} has no meaning for --method {method}.")
    series = Series(np.empty(0), np.empty(0), np.empty(0))
    if file is not None:
        table = TableCall(workspace, file, column_map(column), None, as_json, None).read(SHOT_ROLES)
        series = shot_series(table, log, echo_note)
        if method != "neyer" and (series.trials > 1).any():
            raise WrongCall(
                f"{file.name} holds counts, but a {method.title()} test needs each shot in order."
            )
    result = next_shot_result(series, plan)
    if as_json:
        echo_json(result)
        return
    click.echo(f"Shot {result['shot']}: {result['stimulus']:.6g} {result['unit']}".rstrip())
    click.echo("\n".join([result["why"], *result["notes"]]))
    if (so_far := result["so_far"]) and so_far["status"] == "ok":
        click.echo(f"So far{', in log10' if log else ''}: μ = {so_far['mu']:.5g}, σ = {so_far['sigma']:.4g}.")
    elif so_far:
        click.echo(f"No estimate yet: {state_words(so_far['status'])}.")


@click.command("sample-size")
@click.option(
    "--reliability", type=Number(0, 1), required=True, help="The reliability to show, such as 0.999."
)
@confidence_option
@click.option(
    "--failures",
    "--failures-allowed",
    type=click.IntRange(0, 10**6),
    default=0,
    show_default=True,
    help="How many failures the demonstration may have.",
)
@json_option
def sample_size(reliability: float, confidence: float, failures: int, as_json: bool) -> None:
    """How many tests it takes to demonstrate a reliability."""
    from lotwatch.models.binomial import demonstration_size, lower_bound
    from lotwatch.wording import counted, percent

    if reliability > 1 - 1e-10:
        raise WrongCall("--reliability is too close to 1 for any number of tests to show it.")
    trials = demonstration_size(reliability, confidence, failures)
    # A lot passes with chance c when its reliability is the lower bound at confidence 1 − c.
    needed = lower_bound(trials - failures, trials, 0.1)
    if as_json:
        asked = {"reliability": reliability, "confidence": confidence, "failures_allowed": failures}
        echo_json({"status": "ok", "trials": trials, **asked, "reliability_to_pass_9_in_10": needed})
        return
    allowed = f"at most {counted(failures, 'failure')}" if failures else "no failure"
    click.echo(
        f"{counted(trials, 'test')} with {allowed} would show a reliability of at "
        f"least {percent(reliability)}, "
        f"at one-sided {percent(confidence)} confidence.\n"
        f"To pass 9 times in 10, a lot's true chance of failure must be {1 - needed:.2g} or less."
    )
