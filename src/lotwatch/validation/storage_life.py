"""The storage-life paper's figures. It prints no lot data, so they follow from its fitted parameters."""

from lotwatch.models.storage_life import ExponentialTrend, GammaProcess
from lotwatch.schemas.settings.velocity import VelocityLimits
from lotwatch.validation.figure import PaperFigure

TITLE = "Storage life from muzzle velocity"
CITATION = (
    "Sung-Ho Park and Jae-Hoon Kim, A Study on the Storage Life Estimation Method for Decrease of Muzzle "
    "Velocity using Gamma Process Model, 2013 (in Korean)."
)

CHARGE = VelocityLimits(reference_m_s=563.9, max_sd_m_s=1.51)
PROCESS = GammaProcess(c=0.4313, b=1.0, rate=2.5196)
TREND = ExponentialTrend(y0=562.53061, amplitude=-0.16503, tau=-14.87351)

# Years: mean, variance and coefficient of variation of the loss.
_STATES = {
    20: (3.4236, 1.3588, 0.3405),
    30: (5.1353, 2.0382, 0.2780),
    40: (6.8471, 2.7175, 0.2408),
    54: (9.2436, 3.6687, 0.2072),
}
_PRINTED = {
    20: ("3.4237", "1.3588", "0.3405"),
    30: ("5.1356", "2.0383", "0.2780"),
    40: ("6.8475", "2.7177", "0.2408"),
    54: ("9.2441", "3.6689", "0.2072"),
}
_ROUNDED = "The paper's c and β are printed to four decimals, which moves the last digit."
_SLIP = "The paper's subtraction slips by about 1 m/s."
_CARRIED = "The paper's slip in the limit carries into this life."


def figures() -> list[PaperFigure]:
    return [*_limits_and_regression(), *_states(), *_lives()]


def _limits_and_regression() -> list[PaperFigure]:
    three, six = CHARGE.reference_m_s - 3 * CHARGE.max_sd_m_s, CHARGE.failure_limit_m_s
    return [
        PaperFigure("Limit at a loss of 3 SD", "558.4", 559.37, three, 0.005, "m/s", _SLIP),
        PaperFigure("Limit at a loss of 6 SD", "553.8", 554.84, six, 0.005, "m/s", _SLIP),
        PaperFigure(
            "Regression reaches the printed 558.4 m/s", "47.9", 47.9, TREND.life(558.4), 0.05, "years"
        ),
        PaperFigure(
            "Regression reaches the printed 553.8 m/s", "59.0", 59.0, TREND.life(553.8), 0.05, "years"
        ),
        PaperFigure("Regression life at 3 SD", "47.9", 43.9, TREND.life(three), 0.05, "years", _CARRIED),
        PaperFigure("Regression life at 6 SD", "59.0", 57.1, TREND.life(six), 0.05, "years", _CARRIED),
    ]


def _states() -> list[PaperFigure]:
    found = []
    for age, recomputed in _STATES.items():
        mean, variance = PROCESS.mean(age), PROCESS.variance(age)
        ours = (
            ("Mean loss", mean, "m/s"),
            ("Variance of loss", variance, "m²/s²"),
            ("Coefficient of variation", variance**0.5 / mean, ""),
        )
        for printed, expected, (name, value, unit) in zip(_PRINTED[age], recomputed, ours, strict=True):
            reason = "" if float(printed) == expected else _ROUNDED
            found.append(PaperFigure(f"{name} at {age} years", printed, expected, value, 5e-5, unit, reason))
    return found


def _lives() -> list[PaperFigure]:
    loss = CHARGE.reference_m_s - CHARGE.failure_limit_m_s
    return [
        PaperFigure(
            f"B{100 * fraction:g} life", printed, expected, PROCESS.life(loss, fraction), 5e-4, "years"
        )
        for fraction, printed, expected in ((0.01, "–", 30.153), (0.1, "–", 40.170), (0.5, "54", 53.698))
    ]
