"""What go/no-go tests say against the requirement, and the reasons to doubt their curve."""

from collections.abc import Iterator, Sequence

from lotwatch.schemas.results.common import Finding, Level, Outlook
from lotwatch.schemas.results.oneshot import (
    DISTRIBUTION_NAMES,
    Counts,
    ItemResult,
    LotPart,
    Requirement,
    Trend,
    Verdict,
    age_words,
    at_temperature,
    level_words,
    reliability_words,
)
from lotwatch.wording import counted, state_words

_MAX_LOTS_NAMED = 10
# A log-likelihood this close to the chosen curve's is no evidence against another.
_AS_LIKELY = 1.0


def verdict_of(test: Counts, required: float) -> Verdict:
    return "met" if test["lower"] >= required else "not_met" if test["upper"] < required else "undecided"


def lot_findings(part: LotPart) -> Iterator[Finding]:
    if "latest" in part:
        yield _latest_test(part)
    if part["worse_than_item"]:
        text = "This lot fails more often than others of its age, so the item's forecast does not apply."
        yield Finding("warn", "worse_than_item", text)
    else:
        yield from (_life(outlook, part) for outlook in part.get("outlooks", ()))


def item_findings(result: ItemResult) -> Iterator[Finding]:
    if "reliability" not in result:
        text = f"No curve of reliability against age: {result['reason']}."
        yield Finding(_left_out_level(list(result["left_out"])), result["status"], text)
        return
    outlook = result["outlook"]
    yield from _conclusions(result)
    if outlook:
        yield _life(outlook, result)
    yield from _doubts(result, outlook["life_lower_years"] if outlook else None)
    if worse := result["worse_lots"]:
        named = ", ".join(worse[:_MAX_LOTS_NAMED]) + ", …" * (len(worse) > _MAX_LOTS_NAMED)
        text = f"{counted(len(worse), 'lot')} worse than the item: {named}."
        yield Finding("warn", "worse_than_item", text)
    for cause, trials in result["left_out"].items():
        text = f"The curve leaves out {counted(trials, 'unit')} {cause}."
        yield Finding(_left_out_level([cause]), "function_tests_left_out", text)


def trend_findings(trend: Trend) -> list[Finding]:
    return [*_conclusions(trend), *_doubts(trend, None)]


def _left_out_level(causes: Sequence[str]) -> Level:
    return "info" if all("stimulus" in cause for cause in causes) else "warn"


def _rule(requirement: Requirement) -> str:
    stimulus = "" if requirement["stimulus"] is None else f" at stimulus {requirement['stimulus']:g}"
    return (
        f"Required reliability{stimulus}: {requirement['required_reliability']:g} ({requirement['source']})."
    )


def _latest_test(part: LotPart) -> Finding:
    test, verdict, required = part["latest"], part["verdict"], part["required_reliability"]
    text = (
        f"{test['failures']} of {counted(test['trials'], 'unit')} failed on {test['test_date']}: reliability "
        f"is at least {reliability_words(test['lower'])} ({level_words(part)})."
    )
    if verdict is None or required is None:
        return Finding("warn" if test["failures"] else "info", "function_reliability", text)
    outcomes: dict[Verdict, tuple[Level, str]] = {
        "met": ("pass", "The requirement is met."),
        "not_met": ("fail", f"It is at most {test['upper']:.4f}: the requirement is not met."),
        "undecided": (
            "warn" if 1 - test["failures"] / test["trials"] < required else "info",
            f"This test alone neither shows nor refutes the requirement; showing it takes "
            f"{counted(part['trials_needed'], 'unit')} with no further failure.",
        ),
    }
    level, words = outcomes[verdict]
    rule = " Met if the exact lower bound reaches it; not met if the exact upper bound falls short."
    return Finding(level, "function_reliability", f"{text} {words}", _rule(part) + rule)


def _life(outlook: Outlook, requirement: Requirement) -> Finding:
    life, rule = outlook["life_lower_years"], _rule(requirement)
    if life is None:
        text = f"No age is shown to meet the required reliability ({state_words(outlook['status'])})."
        return Finding("warn", "function_life", text, rule)
    if life == 0:
        text = "The item's estimated reliability is below the requirement even at the youngest age tested."
        return Finding("warn", "function_life", text, rule)
    return Finding("info", "function_life", f"Up to age {life:.1f} years, {outlook['basis']}.", rule)


def _conclusions(trend: Trend) -> Iterator[Finding]:
    if trend["status"] != "ok":
        level: Level = "info" if trend["status"] == "no_failures" else "warn"
        yield Finding(level, trend["status"], f"No trend with age is fitted: {trend['reason']}.")
    text = f"{trend['failures']:,} of {counted(trend['trials'], 'unit')} failed."
    bounded = [row for row in trend["reliability"] if row["lower"] is not None]
    if bounded:
        row = max(bounded, key=lambda row: row["age"])
        text += f" At age {age_words(trend, row['age'])}{at_temperature(trend)}, reliability is at least "
        text += f"{reliability_words(row['lower'])} ({level_words(trend)})."
    yield Finding("info", "function_reliability", text)


def _doubts(trend: Trend, life: float | None) -> Iterator[Finding]:
    if max(life or 0, *(row["age"] for row in trend["reliability"])) > trend["oldest_age"]:
        text = f"No unit older than {age_words(trend, trend['oldest_age'])} has been tested."
        text += " Past that age, results rest on the form of the curve." * bool(trend["curve"])
        yield Finding("warn", "extrapolated", text)
    if trend["poor_fit"]:
        text = (
            f"The counts scatter {trend['dispersion']:.1f} times as much as they should about the curve: "
            "lots differ, or the curve has the wrong form. The widened bounds are for the average lot."
        )
        yield Finding("warn", "poor_fit", text)
    if trend["wears_out"]:
        text = "Failures rise faster at old ages than the curve does. The bounds allow for that, but the "
        yield Finding("warn", "late_wear_out", text + "estimates are too high at old ages.")
    yield from _rivals(trend)
    if duds := trend["failures_at_age_zero"]:
        text = f"{counted(duds, 'unit')} failed when new. The curve cannot use age 0."
        yield Finding("warn", "failures_at_age_zero", text)


def _rivals(trend: Trend) -> Iterator[Finding]:
    chosen = trend[trend["distribution"]]
    if chosen["lower"] is None or chosen["log_likelihood"] is None:
        return
    for key, name in DISTRIBUTION_NAMES.items():
        lower, likelihood = trend[key]["lower"], trend[key]["log_likelihood"]
        if lower is None or likelihood is None or likelihood < chosen["log_likelihood"] - _AS_LIKELY:
            continue
        if 1 - lower > 1.5 * (1 - chosen["lower"]):
            text = f"The {name} curve fits about as well or better, and its bound at age "
            text += f"{age_words(trend, chosen['age'])} is only {reliability_words(lower)}."
            yield Finding("warn", "curve_matters", text)
