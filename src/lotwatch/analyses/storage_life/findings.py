"""What a storage-life fit means for the item, and for each lot against its limit."""

import math
from collections.abc import Iterator, Sequence

from scipy.special import bdtrc

from lotwatch.schemas.results.common import Finding, Level
from lotwatch.schemas.results.storage_life.characteristic import FitSummary, Limit, Refusal, limit_text, title
from lotwatch.schemas.results.storage_life.item import CharacteristicFit, age_text
from lotwatch.schemas.results.storage_life.lot import LotCharacteristic, LotLife, LotWithoutLife
from lotwatch.wording import chance, fixed, number, percent

_MOST_NAMED = 12
_BACKTEST_ALARM = 0.05


def item_findings(part: Refusal | CharacteristicFit) -> Iterator[Finding]:
    name = title(part)
    if "life" not in part:
        yield Finding("warn", part["status"], _no_life(part))
        return
    b10, level = part["life"][1], f"one-sided {percent(part['confidence'])} lower bound"
    rule = f"{_limit_rule(part)} B10 is the age by which 10% of lots have failed."
    if part["status"] == "ok":
        text = (
            f"{name}: B10 life is at least {age_text(part, b10['lower'])} ({level}); "
            f"the estimate is {age_text(part, b10['estimate'])}."
        )
        yield Finding("info", "storage_life", text, rule)
        yield from _doubts(part)
    else:
        text = _no_life(part)
        if b10["lower"] is not None:
            text += f" B10 life is at least {age_text(part, b10['lower'])} "
            text += f"({level}, never past the ages tested)."
        yield Finding("warn", part["status"], text, rule)
    if part["fast_lots"]:
        text = f"{name}: ageing faster than the rest: {_lots(part['fast_lots'])}."
        yield Finding("warn", "ages_fast", text, _pace_rule(part))
    if part.get("lots_without_age"):
        text = f"{name}: left out for want of a date of manufacture: {_lots(part['lots_without_age'])}."
        yield Finding("warn", "age_unknown", text)
    yield from _backtest_finding(part)


def _doubts(part: CharacteristicFit) -> Iterator[Finding]:
    if part["extrapolated"]:
        text = (
            f"{title(part)}: B10 lies far past the oldest age tested, {age_text(part, part['oldest_age'])}. "
            "It holds only if ageing goes on as it has."
        )
        yield Finding("warn", "extrapolated", text, f"Flagged beyond {part['far_reach']:g} times that age.")
    if "life_with_lot_effects" in part["model"]:
        text = (
            "The units differ, which the estimate from pooled increments ignores. Allowing for it, B10 is "
            f"{age_text(part, part['model']['life_with_lot_effects'][1])}. The lower bounds allow for it."
        )
        yield Finding("warn", "lots_differ", text)


def _backtest_finding(part: CharacteristicFit) -> Iterator[Finding]:
    """A late change shows in one period, and a steady bias in their total, so both are tested."""
    periods = [
        (step["worse"], step["inside"] + step["worse"] + step["better"]) for step in part.get("backtest", [])
    ]
    periods.append((sum(worse for worse, _ in periods), sum(count for _, count in periods)))
    tail = (1 - part["band_level"]) / 2
    by_chance, worse, count = min(
        (bdtrc(worse - 1, count, tail) if worse else 1, worse, count) for worse, count in periods
    )
    if by_chance * len(periods) < _BACKTEST_ALARM:
        text = (
            f"{title(part)}: an earlier forecast was too hopeful. {worse} of {count} later results were "
            f"worse than their band, where about {number(tail * count, 2)} would be. This forecast may be "
            "too hopeful as well."
        )
        rule = f"Chance alone raises this flag less than {percent(_BACKTEST_ALARM)} of the time."
        yield Finding("warn", "backtest_missed", text, rule)


def lot_findings(parts: Sequence[LotCharacteristic]) -> Iterator[Finding]:
    lives = [part["life_lower"] for part in parts if "life_lower" in part and part["life_lower"] is not None]
    for part in parts:
        if "limit" in part and part["results"]:
            yield from _against_limit(part)
        if part["status"] != "ok":
            level: Level = "info" if part["status"] == "no_trend" else "warn"
            yield Finding(level, part["status"], _no_life(part))
        if "life_lower" in part:
            yield from _forecast_findings(part, min(lives, default=math.inf))


def _forecast_findings(part: LotLife, shortest_years: float) -> Iterator[Finding]:
    name = title(part)
    if part.get("ages_fast"):
        text = (
            f"{name}: this lot has aged faster than the item's other lots. The chance of a lot doing as "
            f"badly is {chance(part['pace_chance'])}. Its forecast therefore rests mostly on its own "
            "results."
        )
        yield Finding("warn", "ages_fast", text, _pace_rule(part))
    if part["extrapolated"]:
        text = (
            f"{name}: the forecast reaches far past the oldest age tested, "
            f"{fixed(part['oldest_age'], 1, 'years')}. It holds only if ageing goes on as it has."
        )
        bound, median = part["far_reach"]
        rule = f"Flagged when the bound is over {bound:g} times that age, or the median {median:g} times."
        idle = part["life_lower"] != shortest_years and shortest_years <= bound * part["oldest_age"]
        if idle:
            text += " The lot's storage life does not rest on that part of the forecast."
        yield Finding("info" if idle else "warn", "extrapolated", text, rule)
    if part["status"] == "ok" and not part["results"]:
        text = f"{name}: this lot has no results, so it has the item's forecast."
        yield Finding("info", "never_tested", text)


def _against_limit(part: LotWithoutLife | LotLife) -> Iterator[Finding]:
    last, past = part["results"][-1], part["past_limit_at_last_test"] if "life_lower" in part else None
    beyond = last["value"] < part["limit"] if part["fails"] == "below" else last["value"] > part["limit"]
    mean = number(last["value"], 5, part["unit"])
    seen = f"Its mean on {last['date']} was {mean}; the limit is {limit_text(part)}."
    if past is not None:
        seen += f" Allowing for test error, the chance that it was past the limit then is {chance(past)}."
    rule = f"{_limit_rule(part)} Flagged when its last mean is, or the chance is 50% or more."
    if beyond or (past or 0) >= 0.5:
        said = "this lot's last result is" if beyond else "this lot is probably"
        yield Finding("fail", "past_limit", f"{title(part)}: {said} past its limit. {seen}", rule)
    elif (past or 0) > 1 - part["confidence"]:
        yield Finding("warn", "near_limit", f"{title(part)}: this lot may be past its limit. {seen}", rule)


def _no_life(part: Refusal | FitSummary) -> str:
    return f"{title(part)}: no life is estimated. {part['reason']}"


def _limit_rule(part: Limit) -> str:
    notes = [part.get("limit_rule"), part.get("source") and f"source: {part['source']}"]
    source = f" ({'; '.join(filter(None, notes))})" if any(notes) else ""
    return f"A lot fails when its true mean is {part['fails']} {limit_text(part)}{source}."


def _pace_rule(part: FitSummary) -> str:
    return (
        "Each lot's last result, and its change since its first, are set against the other lots at that age. "
        f"About {percent(part['false_discovery_rate'])} of fleets of like lots get a false alarm."
    )


def _lots(names: list[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return f"{'lot' if len(names) == 1 else 'lots'} {', '.join(names[:_MOST_NAMED])}{more}"
