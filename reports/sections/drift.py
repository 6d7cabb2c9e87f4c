"""Figures, tables and wording for every section that follows a level with age."""

from collections.abc import Iterator, Sequence

from lotwatch.reports.charts import Axis, Band, Chart, Line, Mark, Points, Rule
from lotwatch.reports.document import Block, Facts, Figure, Paragraph, Table
from lotwatch.schemas.results.drift import (
    Allowance,
    DriftItem,
    DriftLot,
    DriftSummary,
    Scope,
    Store,
    Unchecked,
)
from lotwatch.wording import amount, counted, number, percent

Limits = Sequence[tuple[float, str]]
MODEL = (
    "All lots are fitted together. Each has its own start and speed, and wanders about its path. The path "
    "may be straight, slow down, speed up, start late or follow an S curve. The forecast averages over these "
    "by how well each fits, and lets the rate change past the oldest age tested. A life is given only "
    "where the results show ageing."
)
_ALLOWED: dict[Allowance, str] = {
    "shape": "doubt about the path's shape",
    "lots": "differences between lots",
    "makers": "each maker's start and speed",
    "storage_stated": "each lot's storage temperatures, by the stated activation energy",
    "storage_fitted": "each lot's storage temperatures, by a fitted activation energy",
    "storage_assumed": "each lot's storage temperatures, by an assumed range of activation energy",
    "one_store": "storage at one temperature throughout",
    "shared_days": "an error shared by lots tested on one day",
    "censored": "results known only as a bound",
    "outliers": "wild results and outlying lots",
    "backtest_held": "a backtest, which held",
    "backtest_missed": "a backtest, which missed",
}
_UNCHECKED: dict[Unchecked, str] = {
    "onset": "ageing that has not yet begun",
    "lots": "how much lots differ (under 3 are tested)",
    "makers": "differences between makers (none is recorded)",
    "storage": "storage temperature (none is recorded, so lots are taken as stored alike)",
    "some_stores": "stores of unknown temperature (taken as roughly like the others)",
    "outliers": "outlying lots (too few are tested)",
    "backtest": "earlier forecasts (too few results for a backtest)",
}


def method(part: Scope) -> list[str]:
    return [MODEL, *scope(part)] if part["allowed_for"] else []


def scope(part: Scope, title: str = "") -> list[str]:
    if not part["allowed_for"]:
        return []
    text = f"{title}: the" if title else "The"
    text += f" forecast allowed for {'; '.join(_ALLOWED[name] for name in part['allowed_for'])}."
    if part["not_checked"]:
        text += f" It could not check {'; '.join(_UNCHECKED[name] for name in part['not_checked'])}."
    return [text]


def store_text(store: Store) -> str:
    text = f"Future ageing is at the present store: in effect {amount(store['temperature_c'], '°C')}."
    if "slower" in store:
        gains = zip(store["slower"], store["cooler_by_c"], strict=True)
        text += " Each year of life left would last "
        text += (
            ", or ".join(f"{amount(times)} years if it were {by_c} °C cooler" for times, by_c in gains) + "."
        )
    return text


def lot_figure(part: DriftLot, y_label: str, limits: Limits = (), life_years: float | None = None) -> Figure:
    marks = _marks(part, limits)
    if life_years is not None and "band" in part and life_years <= part["band"]["age"][-1]:
        marks.append(Rule("x", life_years, "Life, lower bound", "third"))
    caption = "This lot's results against age."
    if "band" in part:
        caption = "This lot's true level against age, with a two-sided prediction band."
    caption += f" {store_text(part['store'])}" if "store" in part else ""
    return Figure(caption, Chart(Axis("Age, years"), Axis(y_label), marks))


def item_blocks(part: DriftItem, y_label: str, limits: Limits = ()) -> Iterator[Block]:
    if any(life["estimate"] is not None or life["lower"] is not None for life in part["life"]):
        yield Table(
            f"The age by which a share of lots has failed, from {counted(len(part['lots']), 'test')} on "
            f"{counted(len(set(part['lots'])), 'lot')}.",
            ["Life", "Lots failed", "Estimate", f"One-sided {percent(part['confidence'])} lower bound"],
            [
                [
                    f"B{100 * life['fraction']:g}",
                    percent(life["fraction"]),
                    *(number(age, 3, "years") for age in (life["estimate"], life["lower"])),
                ]
                for life in part["life"]
            ],
        )
    if part["lots"]:
        seen, marks = part["results"], _marks(part, limits)
        if rows := [row for row, lot in enumerate(part["lots"]) if lot in part["outlying_lots"]]:
            ages, levels = ([column[row] for row in rows] for column in (seen["age"], seen["level"]))
            marks.append(Points(ages, levels, "Outlying lots", "second"))
        caption = "Each lot's results against age; dotted lines join those of one lot."
        caption += " The band is a two-sided prediction band for a lot never tested." * ("band" in part)
        marks.insert(0, joined_by_lot(part["lots"], seen["age"], seen["level"]))
        yield Figure(caption, Chart(Axis("Age, years"), Axis(y_label), marks))
    yield from summary_blocks(part, y_label)


def summary_blocks(part: DriftSummary, y_label: str, backtest: bool = True) -> Iterator[Block]:
    if facts := [fact for fact in _facts(part) if backtest or fact[0] != "Backtest"]:
        yield Facts(facts)
    if "makers" in part:
        shows_speed = "forms" in part
        yield Table(
            "Makers. The item's lives and band are those of the maker with the most lots."
            + " Speeds are relative to the most tested maker." * shows_speed,
            ["Maker", "Lots tested", f"{y_label}, when new", *["Speed (90% interval)"] * shows_speed],
            [
                [maker["name"] or "Not recorded", str(maker["tested_lots"]), amount(maker["start"])]
                + [_speed(*maker["speed"])] * shows_speed
                for maker in part["makers"]
            ],
        )
    if "store" in part:
        yield Paragraph("The item's lives are for its commonest store. " + store_text(part["store"]))


def _speed(low: float, middle: float, high: float) -> str:
    return "1 (the reference)" if low == high == 1 else f"{middle:g} ({low:g} to {high:g})"


def joined_by_lot(lots: Sequence[str], ages: Sequence[float], levels: Sequence[float]) -> Line:
    """A gap between lots lets one line serve them all."""
    joined: list[tuple[float | None, float | None]] = []
    for row, lot in enumerate(lots):
        joined += [(None, None)] * (lot != lots[row - 1]) + [(ages[row], levels[row])]
    return Line([age for age, _ in joined], [level for _, level in joined], tone="faint")


def _facts(part: DriftSummary) -> Iterator[tuple[str, str]]:
    if "forms" in part:
        likely = sorted(part["forms"].items(), key=lambda pair: (-pair[1], pair[0]))
        yield "Path's shape", ", ".join(f"{form} {percent(chance)}" for form, chance in likely if chance)
        yield "Lots' speeds", f"differ by about {percent(part['speed_cv'])} (SD)"
    if energy := part.get("energy"):
        interval = f"; 90% interval {energy['low_ev']:.2f} to {energy['high_ev']:.2f} eV"
        yield (
            "Activation energy",
            f"{energy['ev']:.2f} eV ({energy['source']}{interval * (energy['source'] != 'stated')})",
        )
    if test := part.get("backtest"):
        text = (
            f"Fitted to the {counted(test['known'], 'test')} up to {test['known_until']}, the 90% bands held "
            f"{test['inside']} later results; {test['worse']} were worse and {test['better']} better."
        )
        yield "Backtest", text


def _marks(part: DriftLot | DriftItem, limits: Limits) -> list[Mark]:
    marks: list[Mark] = []
    if band := part.get("band"):
        marks += [
            Band(band["age"], band["low"], band["high"], "90% band"),
            Line(band["age"], band["median"], "Median"),
        ]
    if (seen := part["results"])["age"]:
        marks.append(
            Points(
                seen["age"], seen["level"], "Results ± 2 standard errors", low=seen["low"], high=seen["high"]
            )
        )
    return [*marks, *(Rule("y", value, label) for value, label in limits)]
