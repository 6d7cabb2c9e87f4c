"""What else a reader should know of a lot's firings: misfires, scatter, the gun and the records."""

from collections.abc import Iterator, Sequence

from scipy import special

from lotwatch.analyses.grade.visits import FiringTest
from lotwatch.schemas.results.common import Finding, Level
from lotwatch.schemas.results.grade import Condition, FiringDay, under_condition, unknown_control_text
from lotwatch.wording import amount, counted, percent

# A correction beyond this many largest allowed SDs is more than a sound gun and control should need.
_LARGE_CORRECTION_SDS = 6


def on_rounds(part: Condition, confidence: float, reliability_required: bool) -> Iterator[Finding]:
    visit, rule = part["visits"][-1], part["rule"]
    test = f"{visit['test_date']}{under_condition(part)}"
    if visit["failures"]:
        text = f"{visit['failures']} of {counted(visit['rounds'], 'round')} failed to function on {test}: "
        text += f"reliability is at least {visit['reliability_lower']:.3f} (one-sided {percent(confidence)})."
        yield Finding("warn", "function_failures", text)
        if rule and rule["kind"] == "curves" and not reliability_required:
            text = f"The misfires on {test} are not judged: the grade curves do not count them, "
            yield Finding("warn", "not_covered", text + "and function.required_reliability is not set.")
    if rule and (sd := visit["sd_m_s"] or 0) > rule["max_sd_m_s"]:
        degrees = visit["measured"] - 1
        is_clear = special.chdtr(degrees, degrees * (sd / rule["max_sd_m_s"]) ** 2) >= confidence
        text = f"The SD on {test} is {sd:.2f} m/s, above the largest allowed, {rule['max_sd_m_s']:g} m/s"
        text += "." if is_clear else ", but by no more than chance could explain."
        yield Finding("warn" if is_clear else "info", "sd_above_allowed", text)


def on_records(part: Condition, tests: Sequence[FiringTest], control_lot: str | None) -> Iterator[Finding]:
    under = under_condition(part)
    for test in tests:
        level: Level = "warn" if test is tests[-1] else "info"
        for day in test.days:
            yield from _on_day(day, f"{day['test_date']}{under}", level)
    if control_lot and part["rule"]:
        yield from _on_control(tests, under, control_lot, _LARGE_CORRECTION_SDS * part["rule"]["max_sd_m_s"])


def _on_day(day: FiringDay, when: str, level: Level) -> Iterator[Finding]:
    if day["wild_m_s"] is not None:
        text = f"A round of {amount(day['wild_m_s'], 'm/s', 7)} on {when} lies far from the others. "
        yield Finding("warn", "suspect_result", text + "It counts for this lot, and moves no other.")
    if day["summary"] == "differs":
        text = f"The summary of the firing on {when} disagrees with its rounds. Only the rounds count."
        yield Finding("warn", "suspect_result", text)
    elif day["summary"] == "repeats":
        yield Finding("info", "given_twice", f"The firing on {when} also has a summary. It counts once.")
    if day["failures"] is None and level == "warn":
        text = f"The summary of the firing on {when} does not say whether any round failed."
        yield Finding("info", "failures_unknown", text)


def _on_control(
    tests: Sequence[FiringTest], under: str, control_lot: str, large_m_s: float
) -> Iterator[Finding]:
    latest = tests[-1].days
    if latest[-1]["control"] == "unknown":
        yield Finding("warn", "control_unknown", unknown_control_text(control_lot))
    elif latest[-1]["control"] == "itself":
        text = f"This is the control lot, so its mean{under} is taken as given. Only its scatter and misfires"
        yield Finding("warn", "control_lot", f"{text} are judged. Check its mean against another standard.")
    if missing := [day["test_date"] for test in tests for day in test.days if day["control"] == "missing"]:
        text = f"The control lot {control_lot} was not fired on {', '.join(missing)}{under}. "
        text += "Those velocities are not corrected, and carry a larger test-day error."
        yield Finding("warn" if missing[-1] >= latest[0]["test_date"] else "info", "no_control", text)
    for day in latest:
        raw, mean = day["raw_mean_m_s"], day["mean_m_s"]
        if day["control"] == "corrected" and raw and mean:
            text = f"The control lot {control_lot} corrects the mean on {day['test_date']}{under} "
            text += f"from {raw:.2f} to {mean:.2f} m/s."
            is_large = abs(mean - raw) > large_m_s
            text += " That is a large correction: check the gun and the control." * is_large
            yield Finding("warn" if is_large else "info", "control_correction", text)
