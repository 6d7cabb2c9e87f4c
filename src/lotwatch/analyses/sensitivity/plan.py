"""The next shot of a sequential test, from the shots so far and the plan's constants."""

import math
from dataclasses import dataclass
from typing import TypedDict

import numpy as np

from lotwatch.analyses.sensitivity.series import Series
from lotwatch.errors import WrongCall
from lotwatch.models.sensitivity import NextShot, fit_sensitivity, next_bruceton, next_langlie, next_neyer
from lotwatch.models.sensitivity.links import Floats, LinkName

_WHY = {
    "start": "This is the first shot.",
    "search_up": "There has been no go yet, so the search moves up.",
    "search_down": "There has been no no-go yet, so the search moves down.",
    "halve_gap": "This halves the gap between the highest no-go and the lowest go.",
    "seek_overlap": "Goes and no-goes do not overlap yet. This level tells most, for the guessed spread.",
    "widen": "Goes do not rise with the stimulus so far. Check the outcomes; this level widens the test.",
    "d_optimal": "This level tells most about the mean and the spread together.",
    "step_down": "The last shot was a go: one step down.",
    "step_up": "The last shot was a no-go: one step up.",
    "towards_balance": "Halfway back to the latest shot from which goes and no-goes balance.",
    "towards_limit": "No run of the latest shots balances, so halfway to the limit.",
}


@dataclass(frozen=True)
class Plan:
    """`sigma_guess` and `step` are on the fitted scale; the other numbers are stimuli."""

    method: str
    link: LinkName
    log: bool
    low: float | None
    high: float | None
    sigma_guess: float | None
    start: float | None
    step: float | None
    resolution: float | None

    def scaled(self, stimulus: float) -> float:
        if self.log and stimulus <= 0:
            raise WrongCall(f"On a log scale a stimulus must be above zero, not {stimulus:g}.")
        return math.log10(stimulus) if self.log else stimulus

    def limits(self) -> tuple[float, float] | None:
        if self.low is None and self.high is None:
            return None
        if self.low is None or self.high is None or self.low >= self.high:
            raise WrongCall("Give both --low and --high, with --low the smaller.")
        return self.scaled(self.low), self.scaled(self.high)


class FitSoFar(TypedDict):
    status: str
    mu: float
    sigma: float
    log: bool


class NextShotResult(TypedDict):
    status: str
    method: str
    shot: int
    stimulus: float
    unrounded: float
    unit: str
    phase: str
    why: str
    notes: list[str]
    so_far: FitSoFar | None


def next_shot_result(series: Series, plan: Plan) -> NextShotResult:
    x, notes = np.log10(series.stimulus) if plan.log else series.stimulus, list[str]()
    shot = {"neyer": _neyer, "bruceton": _bruceton, "langlie": _langlie}[plan.method](x, series, plan, notes)
    exact = 10 ** min(shot.stimulus, 300) if plan.log else shot.stimulus
    stimulus = exact - math.remainder(exact, plan.resolution) if plan.resolution else exact
    if stimulus <= 0 and (plan.log or series.quantity != "stimulus"):
        notes.append(
            "This level is not above zero. Use the lowest that the rig allows, or plan on a log scale."
        )
    result: NextShotResult = {
        "status": "ok",
        "method": plan.method,
        "shot": int(series.trials.sum()) + 1,
        "stimulus": float(f"{stimulus:.12g}"),
        "unrounded": exact,
        "unit": series.unit,
        "phase": shot.phase,
        "why": _WHY[shot.phase],
        "notes": notes,
        "so_far": None,
    }
    if len(x):
        fit = fit_sensitivity(x, series.successes, series.trials, link=plan.link)
        result["so_far"] = {"status": fit.status, "mu": fit.mu, "sigma": fit.sigma, "log": plan.log}
    return result


def _neyer(x: Floats, series: Series, plan: Plan, notes: list[str]) -> NextShot:
    limits, sigma = plan.limits(), plan.sigma_guess
    if limits is None and (not len(x) or (sigma is None and np.ptp(x) == 0)):
        raise WrongCall("A Neyer test starts from guesses: --low and --high for the mean, and --sigma-guess.")
    low, high = limits or (float(x.min()), float(x.max()))
    guess = sigma or (high - low) / 6
    shot = next_neyer(
        x, series.successes, series.trials, mu_min=low, mu_max=high, sigma_guess=guess, link=plan.link
    )
    if shot.phase not in ("start", "d_optimal", "widen"):
        if limits is None and shot.phase.startswith("search"):
            notes.append("With no --low and --high, the range tested so far stands for them.")
        if sigma is None:
            notes.append(f"With no --sigma-guess, a sixth of the range is assumed: {guess:.4g}.")
    return shot


def _bruceton(x: Floats, series: Series, plan: Plan, notes: list[str]) -> NextShot:
    moves, step = np.diff(x), plan.step
    if step is None:
        if not len(moves) or not moves[-1] or not np.allclose(abs(moves), abs(moves[-1]), rtol=1e-3, atol=0):
            raise WrongCall("A Bruceton test needs --step: the shots so far do not show one constant step.")
        step = float(abs(moves[-1]))
        notes.append(f"With no --step, it is read from the shots: {step:.4g}.")
    if not len(x) and plan.start is None:
        raise WrongCall("The first shot of a Bruceton test needs --start.")
    off_rule = np.flatnonzero(abs(moves - np.where(series.successes[:-1], -step, step)) > step / 4)
    if len(off_rule):
        notes.append(
            f"Shot {off_rule[0] + 2} did not follow the up-and-down rule. Are the rows in firing order?"
        )
    start = x[0] if plan.start is None else plan.scaled(plan.start)
    return next_bruceton(x, series.successes, start=start, step=step)


def _langlie(x: Floats, series: Series, plan: Plan, notes: list[str]) -> NextShot:
    limits = plan.limits()
    if limits is None:
        raise WrongCall("A Langlie test needs --low, where no unit should go, and --high, where all should.")
    if len(x) and not limits[0] <= x.min() <= x.max() <= limits[1]:
        notes.append("Some shots lie outside --low and --high, which a Langlie test never leaves.")
    return next_langlie(x, series.successes, lower=limits[0], upper=limits[1])
