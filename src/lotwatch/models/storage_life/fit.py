"""An item's storage life from its lots' readings: the named states, the choice of model, and the bounds.

Estimates come from the simplest model that the data support. Bounds and forecasts come from the fullest
one, with a free b and every lot effect, so a wrong choice cannot make them too bold.
"""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import chdtri, ndtr, stdtrit

from lotwatch.models.storage_life import screening
from lotwatch.models.storage_life.increments import GammaProcess, Increments
from lotwatch.models.storage_life.posterior import Model, Posterior
from lotwatch.models.storage_life.process import Process
from lotwatch.models.storage_life.readings import Readings

TimeShape = Literal["auto", "linear", "power"]
Noise = Literal["auto", "none", "always"]
EFFECTIVE_DRAWS = 500
_DRAWS_FOR_ESTIMATES, _FEWEST_DRAWS = 200, 60
# The usual mark of "positive evidence" for a Bayes factor.
SUPPORT_NEEDED = 3.0
B_LEVEL = 0.95

REASONS = {
    "too_few_lots": f"It takes at least {screening.MIN_LOTS} lots and {screening.MIN_READINGS} results.",
    "one_age": "All results are at about one age, so they cannot show a rate of change.",
    "no_trend": "The results show no clear trend with age.",
    "trend_away": "The results move away from the limit with age.",
    "starts_past_limit": "The value is past the limit already at age zero; check the limit and its side.",
    "not_monotone": "A value stands still or moves away from the limit, which needs a model with noise.",
    "too_few_increments": "A fit without noise needs at least 3 steps between known values.",
    "no_scatter": "The steps have no scatter, so a gamma process cannot be fitted to them.",
    "not_converged": "The fit did not settle; look for wrong values, or lots that do not belong.",
}
_SIDE_UNCLEAR = " Or they have all passed it: give the initial value, or the side that fails."


@dataclass(frozen=True)
class Life:
    """The age by which a share of lots have failed. NaN is unknown.

    Attributes
    ----------
    fraction : float
        The share: 0.1 for B10.
    estimate, lower : float
        The age, and its one-sided lower confidence bound.

    Examples
    --------
    >>> Life(0.1, 40.17, 33.52)
    Life(fraction=0.1, estimate=40.17, lower=33.52)
    """

    fraction: float
    estimate: float
    lower: float

    def __repr__(self) -> str:
        return f"Life(fraction={self.fraction:g}, estimate={self.estimate:.4g}, lower={self.lower:.4g})"


@dataclass(frozen=True)
class Choices:
    """The model behind the estimates. A support is the Bayes factor for an effect."""

    noise_free: bool
    time_shape: str
    time_shape_chosen: bool
    b_interval: tuple[float, float] | None
    lot_speeds: bool
    lot_speeds_support: float
    lot_starts: bool
    lot_starts_support: float | None


@dataclass(frozen=True, eq=False)
class DegradationFit:
    """One characteristic's fit. `life()` gives the lives with their bounds, and `gamma` the process.

    Attributes
    ----------
    status : str
        "ok", or a named state that `reason` explains.
    levels : Readings
    limit : float
        The readings and the limit, both multiplied by `side`, so that lots fail upwards.
    side : int
        1 if lots fail above the limit, and −1 if below.
    side_is_plain : bool
        False if the readings may be moving away from the limit or may be long past it.
    posterior : Posterior or None
        The source of bounds and forecasts; None where nothing could be fitted.
    centre : Process or None
    choices : Choices or None
        The parameters and the model behind the estimates; None unless `status` is "ok".
    increments : GammaProcess or None
        The pooled maximum-likelihood fit, for data without noise.

    Examples
    --------
    >>> fit = fit_degradation(Readings.of(["A", "B"], [9, 14], [562.1, 561.9]), limit=554.84)
    >>> fit.status, fit.reason
    ('too_few_lots', 'It takes at least 3 lots and 6 results.')
    """

    status: str
    levels: Readings
    limit: float
    side: int
    side_is_plain: bool = True
    posterior: Posterior | None = None
    centre: Process | None = None
    choices: Choices | None = None
    increments: GammaProcess | None = None

    def __repr__(self) -> str:
        head = (
            f"DegradationFit(status={self.status!r}, limit={self.side * self.limit:g}, {self.levels.extent})"
        )
        if self.status != "ok":
            return f"{head}\n{self.reason}"
        (b10,) = self.life([0.1], 0.95)
        return f"{head}\nB10 life {b10.estimate:.3g}, with a one-sided 95% lower bound of {b10.lower:.3g}"

    @property
    def reason(self) -> str:
        return REASONS.get(self.status, "") + ("" if self.side_is_plain else _SIDE_UNCLEAR)

    @property
    def gamma(self) -> GammaProcess:
        """The process of a lot of average speed."""
        if self.increments is not None:
            return self.increments
        if self.centre is None:
            return GammaProcess.unknown(self.status)
        b, rate = float(self.centre.b[0]), float(1 / self.centre.scale[0])
        return GammaProcess(float(self.centre.loss[0] * rate / self.centre.span**b), b, rate)

    def risk(self, confidence: float) -> float:
        """The posterior tail beyond a bound on the item, a little under 1 − confidence where lots are few.

        Few lots often miss the fast ones. The degrees of freedom were set on simulated pilot fleets.
        """
        return float(ndtr(-stdtrit(2 * len(self.levels.names), confidence)))

    def life(self, fractions: Sequence[float] = (0.01, 0.1, 0.5), confidence: float = 0.95) -> list[Life]:
        """Without a trend there is no estimate, and no bound beyond the oldest age tested."""
        wanted = np.asarray(fractions, dtype=float)
        estimates = lower = np.full(len(wanted), np.nan)
        if self.posterior is not None:
            draws = self.posterior.process.life(self.limit, wanted)
            lower = np.array([self.posterior.quantile(row, self.risk(confidence)) for row in draws])
            if self.centre is None:
                lower = np.where(lower > 0, np.minimum(lower, self.levels.oldest), np.nan)
        elif self.status in ("too_few_lots", "one_age"):
            lower = np.array(
                [screening.age_shown_good(self.levels, self.limit, p, confidence) for p in wanted]
            )
        if self.centre is not None:
            estimates = self.centre.life(self.limit, wanted, refinements=8)[:, 0]
            if self.increments is not None:
                room = self.limit - self.centre.start[0]
                estimates = np.array([self.increments.life(room, fraction) for fraction in wanted])
            lower = np.minimum(lower, estimates)
        return [Life(*map(float, row)) for row in zip(wanted, estimates, lower, strict=True)]


def fit_degradation(
    readings: Readings,
    limit: float,
    *,
    fails: Literal["below", "above"] | None = None,
    initial: float | None = None,
    time_shape: TimeShape = "auto",
    noise: Noise = "auto",
) -> DegradationFit:
    """Fit a gamma process to one characteristic that drifts towards a limit.

    Parameters
    ----------
    readings : Readings
        The results of all of an item's lots.
    limit : float
        The value at which a lot fails.
    fails : {"below", "above"}, optional
        The failing side of the limit. By default the readings decide.
    initial : float, optional
        The value at age 0, where known.
    time_shape : {"auto", "linear", "power"}
        Whether loss grows as t or as a power of t.
    noise : {"auto", "none", "always"}
        Whether readings have measurement error. "none" is maximum likelihood on increments.

    Returns
    -------
    DegradationFit
        Data that cannot be fitted give a named `status`.

    References
    ----------
    Park and Kim (2013), A Study on the Storage Life Estimation Method for Decrease of Muzzle Velocity using
    Gamma Process Model.

    Examples
    --------
    >>> means_m_s = [562.1, 561.9, 560.2, 560.4, 558.3, 558.6, 557.2]  # Made up.
    >>> readings = Readings.of(list("ABCDEFG"), [9, 14, 19, 24, 29, 34, 40], means_m_s, [0.4] * 7)
    >>> fit_degradation(readings, limit=554.84)
    DegradationFit(status='ok', limit=554.84, 7 results on 7 lots up to age 40)
    B10 life 49.2, with a one-sided 95% lower bound of 35.4
    """
    if len(readings) == 0:
        return DegradationFit("too_few_lots", readings, limit, 1)
    if initial is None:
        initial = _common_start(readings)
    side, plain = screening.side_of_limit(readings, limit, initial)
    if fails is not None:
        side, plain = (1 if fails == "above" else -1), True
    levels = dataclasses.replace(readings, value=side * readings.value)
    start = None if initial is None else side * initial
    fit = DegradationFit(screening.design_state(levels), levels, side * limit, side, plain)
    if start is not None and start >= fit.limit:
        return dataclasses.replace(fit, status="starts_past_limit")
    if fit.status == "ok":
        fit = dataclasses.replace(fit, status=screening.trend_state(levels, start))
    exact = _noise_free_fit(levels, start, time_shape, noise)
    if exact is not None and exact.status == "ok":
        fit = dataclasses.replace(fit, increments=exact)
    elif exact is not None and fit.status == "ok":
        return dataclasses.replace(fit, status=exact.status)
    if fit.status in ("too_few_lots", "one_age") or not plain:
        return fit
    return _with_posterior(fit, start, time_shape)


def _common_start(readings: Readings) -> float | None:
    """Where every lot has the very same value at age zero, that is the start by definition."""
    new = readings.value[readings.age == 0]
    known = len(new) == len(readings.names) and np.ptp(new) == 0
    return float(new[0]) if known else None


def _noise_free_fit(
    levels: Readings, start: float | None, time_shape: str, noise: str
) -> GammaProcess | None:
    """The fit to increments, if it was asked for or if many steps show no sign of noise."""
    steps = Increments.of(levels, start)
    if noise != "none":
        starts_known = start is not None or not levels.age[levels.first].any()
        enough = len(steps.gain) >= max(20, 3 * len(levels.names))
        if noise == "always" or levels.error.any() or not (starts_known and enough):
            return None
    exact = steps.fit("power" if time_shape == "power" else "linear")
    if time_shape == "auto" and exact.status == "ok":
        power = steps.fit("power")
        if 2 * (power.log_likelihood - exact.log_likelihood) > chdtri(1, 1 - B_LEVEL):
            exact = power
    return exact if noise == "none" or (exact.status == "ok" and not steps.show_noise(exact)) else None


def _with_posterior(fit: DegradationFit, start: float | None, time_shape: str) -> DegradationFit:
    levels, without = fit.levels, {"b"} if time_shape == "linear" else set()
    if (
        start is not None
        and (levels.age == 0).sum() == len(levels.names)
        and not np.any(levels.value[levels.age == 0] != start)
    ):
        # These rows restate the start; they are not measurements.
        levels = levels.where(levels.age > 0)
        without.add("offset")
    if fit.increments is not None:
        levels = dataclasses.replace(levels, error=np.zeros(len(levels)))
        without.add("day")
    posterior = Model(levels, start, frozenset(without)).sample(EFFECTIVE_DRAWS)
    if posterior.sample.effective_size < _FEWEST_DRAWS:
        return dataclasses.replace(fit, status="not_converged" if fit.status == "ok" else fit.status)
    if fit.status != "ok":
        return dataclasses.replace(fit, posterior=posterior)
    choices = _choose(posterior, time_shape, fit.increments)
    used = {"b": choices.time_shape == "power", "speed": choices.lot_speeds, "offset": choices.lot_starts}
    simplest = Model(levels, start, frozenset(without | {name for name in used if not used[name]}))
    centre = simplest.sample(_DRAWS_FOR_ESTIMATES, near=posterior).centre()
    if centre.start[0] >= fit.limit:
        return dataclasses.replace(fit, status="starts_past_limit")
    return dataclasses.replace(fit, posterior=posterior, centre=centre, choices=choices)


def _choose(posterior: Posterior, time_shape: str, exact: GammaProcess | None) -> Choices:
    interval, chosen = None, time_shape == "auto"
    if time_shape != "linear":
        low, high = (posterior.quantile(posterior.process.b, (1 + end * B_LEVEL) / 2) for end in (-1, 1))
        interval = (low, high)
        if chosen:
            linear = low <= 1 <= high if exact is None else exact.b == 1
            time_shape = "linear" if linear else "power"
    speeds = posterior.support("speed")
    starts = posterior.support("offset") if "offset" in posterior.model.coordinates else None
    # Without noise, lots that differ at age zero differ for certain, however little.
    differ = starts is not None and (exact is not None or starts > SUPPORT_NEEDED)
    return Choices(
        exact is not None, time_shape, chosen, interval, speeds > SUPPORT_NEEDED, speeds, differ, starts
    )
