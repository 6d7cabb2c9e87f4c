"""What a forecast of firings adds: scatter, misfires, the control lot, and the condition failure."""

import datetime
from collections.abc import Iterator, Sequence

from lotwatch.reports.charts import Axis, Band, Chart, Line, Mark, Points, Rule
from lotwatch.reports.document import Block, Figure, Paragraph, Table
from lotwatch.schemas.results.storage_life.characteristic import title
from lotwatch.schemas.results.storage_life.item import CharacteristicFit
from lotwatch.schemas.results.storage_life.lot import LotLife
from lotwatch.schemas.results.storage_life.velocity import (
    AGEING_WORDS,
    ControlChart,
    ItemFiring,
    LotFiring,
    Trend,
)
from lotwatch.wording import amount, fixed, number, percent

METHOD = (
    "For firings, the round-to-round SD and the share of misfires are forecast with the mean. Each may stay "
    "level or grow as a power of age, and differs between lots. Their growth takes no account of makers or "
    "storage temperature. Where no round has failed, none is assumed to. Means are corrected by the control "
    "lot where one is fired; ageing of the control itself cannot be checked."
)
_CONDITION_FAILURE = "Condition failure (Park and Kim 2013)"


def life_text(firing: ItemFiring | LotFiring) -> str:
    text = f"The life ends at {' or '.join(firing['fails_by'])}"
    text += ", whichever comes first." if len(firing["fails_by"]) > 1 else "."
    shown = " and ".join(AGEING_WORDS[what] for what in firing["ageing"])
    return f"{text} The item's tests show that {shown} with age." if shown else text


def item_blocks(part: CharacteristicFit) -> Iterator[Block]:
    firing = part["firing"]
    condition = firing["condition_failure"]
    if any(life["estimate"] is not None for life in condition["life"]):
        yield Table(
            f"{_CONDITION_FAILURE}: the age by which a share of lots has a true mean past "
            f"{amount(condition['limit_m_s'], 'm/s', 7)}.",
            ["Life", "Lots past it", "Estimate", f"One-sided {percent(part['confidence'])} lower bound"],
            [
                [f"B{100 * life['fraction']:g}", percent(life["fraction"])]
                + [number(age, 3, "years") for age in (life["estimate"], life["lower"])]
                for life in condition["life"]
            ],
        )
    if "scatter" in firing:
        largest = Rule("y", part["reference_sd"], "Largest allowed")
        yield _trend(firing["scatter"], "The round-to-round SD", "SD, m/s", 1, [largest])
    if "misfires" in firing:
        yield _trend(firing["misfires"], "The share of misfires", "Misfires, %", 100, [])
    if "control" in firing:
        yield _control(firing["control"])


def lot_blocks(parts: Sequence[LotLife]) -> Iterator[Block]:
    for part in (part for part in parts if "firing" in part):
        condition = part["firing"]["condition_failure"]
        text = f"{title(part)}. {life_text(part['firing'])}"
        if part["limit"] != condition["limit_m_s"]:
            text += " The limit shown is the mean at which a lot of the usual SD fails."
        text += f" {_CONDITION_FAILURE}, a true mean past {amount(condition['limit_m_s'], 'm/s', 7)}, "
        if condition["life_lower"] is None:
            text += "is not foreseen from these data."
        else:
            text += f"comes at {fixed(condition['life_lower'], 1, 'years')} or later "
            text += f"(one-sided {percent(part['confidence'])}); "
            text += f"the median is {fixed(condition['life_median'], 1, 'years')}."
        yield Paragraph(text)


def _trend(trend: Trend, name: str, y_label: str, scale: int, rules: Sequence[Mark]) -> Figure:
    band = trend["band"]
    low, median, high, seen = (
        [scale * value for value in row]
        for row in (band["low"], band["median"], band["high"], trend["value"])
    )
    marks: list[Mark] = [Band(band["age"], low, high, "90% band"), Line(band["age"], median, "Median")]
    support = "above 1,000" if trend["support"] > 1000 else f"{trend['support']:g}"
    return Figure(
        f"{name} of each firing, with a two-sided prediction band for the true value of a lot never tested. "
        f"The Bayes factor for growth with age is {support}.",
        Chart(Axis("Age, years"), Axis(y_label), [*marks, Points(trend["age"], seen, "Firings"), *rules]),
    )


def _control(control: ControlChart) -> Figure:
    means, true_m_s = control["mean_m_s"], control["true_m_s"]
    low, high = (
        [mean + end * error for mean, error in zip(means, control["error_m_s"], strict=True)]
        for end in (-2, 2)
    )
    marks: list[Mark] = [
        Points(_years(control["date"]), means, "Raw mean ± 2 standard errors", low=low, high=high),
        Rule("y", true_m_s, "Its stated mean"),
    ]
    if missing := control["missing"]:
        marks.append(
            Points(_years(missing), [true_m_s] * len(missing), "Days with no control", "second", hollow=True)
        )
    return Figure(
        f"The control lot {control['lot']}. Its distance from its stated mean is that day's error of "
        "the gun and instruments, and is taken out of the other lots' means.",
        Chart(Axis("Year fired"), Axis("Mean velocity, m/s"), marks),
    )


def _years(dates: Sequence[str]) -> list[float]:
    days = map(datetime.date.fromisoformat, dates)
    return [day.year + (day.timetuple().tm_yday - 1) / 366 for day in days]
