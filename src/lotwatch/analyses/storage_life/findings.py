"""What a storage-life fit means for the item and for each lot. Other models judge lots against limits."""

from collections.abc import Iterator

from lotwatch.analyses.drift.findings import named
from lotwatch.schemas.results.common import Finding, Level
from lotwatch.schemas.results.storage_life.characteristic import FitSummary, Limit, Refusal, limit_text, title
from lotwatch.schemas.results.storage_life.item import CharacteristicFit, age_text
from lotwatch.schemas.results.storage_life.lot import LotLife, LotWithoutLife
from lotwatch.wording import amount, percent


def item_findings(part: CharacteristicFit) -> Iterator[Finding]:
    name, b10 = title(part), part["life"][1]
    level = f"one-sided {percent(part['confidence'])} lower bound"
    rule = f"{_limit_rule(part)} B10 is the age by which 10% of lots have failed."
    if part["status"] != "ok":
        text = no_life(part, "warn").text
        if b10["lower"] is not None:
            text += f" B10 life is at least {age_text(part, b10['lower'])} "
            text += f"({level}, never past the ages tested)."
        yield Finding("warn", part["status"], text, rule)
    elif b10["lower"] is not None:
        text = f"{name}: B10 life is at least {age_text(part, b10['lower'])} ({level})"
        text += "." if b10["estimate"] is None else f"; the estimate is {age_text(part, b10['estimate'])}."
        yield Finding("info", "storage_life", text + _which_lots(part), rule)
        yield from _doubts(part)
    if part.get("lots_without_age"):
        text = f"{name}: left out for want of a date of manufacture: {named(part['lots_without_age'])}."
        yield Finding("warn", "age_unknown", text)


def _which_lots(part: CharacteristicFit) -> str:
    if "drift" not in part:
        return ""
    drift, kinds = part["drift"], []
    if "commonest_maker" in drift:
        kinds.append(
            f"made by {drift['commonest_maker']}" if drift["commonest_maker"] else "of no recorded maker"
        )
    if "store" in drift and "one_store" not in drift["allowed_for"]:
        kinds.append(f"stored at {amount(drift['store']['temperature_c'], '°C')}")
    return f" That is for lots {' and '.join(kinds)}; others may differ." if kinds else ""


def _doubts(part: CharacteristicFit) -> Iterator[Finding]:
    if part["extrapolated"]:
        text = (
            f"{title(part)}: B10 lies far past the oldest age tested, {age_text(part, part['oldest_age'])}. "
        )
        text += (
            "Act on the bound, not the estimate."
            if "drift" in part
            else "It holds only if ageing goes on as it has."
        )
        yield Finding("warn", "extrapolated", text, f"Flagged beyond {part['far_reach']:g} times that age.")
    if "life_with_lot_effects" in part["model"]:
        text = (
            "The units differ, which the estimate from pooled increments ignores. Allowing for it, B10 is "
            f"{age_text(part, part['model']['life_with_lot_effects'][1])}. The lower bounds allow for it."
        )
        yield Finding("warn", "lots_differ", text)


def lot_findings(part: LotWithoutLife | LotLife) -> Iterator[Finding]:
    name = title(part)
    if part["status"] != "ok":
        yield no_life(part, "warn" if part["status"] == "starts_past_limit" else "info")
    elif not part["results"]:
        text = f"{name}: not tested. Its life is estimated from the item's other lots."
        yield Finding("info", "never_tested", text)
    if "far_reach" in part and part["extrapolated"]:
        text = (
            f"{name}: the forecast reaches far past the ageing of any lot tested. Its bound allows for "
            "ageing that speeds up."
        )
        bound, median = part["far_reach"]
        rule = f"Noted when the bound is over {bound:g} times as far, or the median {median:g} times."
        yield Finding("info", "extrapolated", text, rule)


def no_life(part: Refusal | FitSummary, level: Level) -> Finding:
    return Finding(level, part["status"], f"{title(part)}: no life is estimated. {part['reason']}")


def _limit_rule(part: Limit) -> str:
    notes = [part.get("limit_rule"), part.get("source") and f"source: {part['source']}"]
    source = f" ({'; '.join(filter(None, notes))})" if any(notes) else ""
    return f"A lot fails when its true mean is {part['fails']} {limit_text(part)}{source}."
