"""Requirements in an item's settings that no record puts to the test, so that none is taken as met."""

from collections.abc import Iterator, Sequence

from lotwatch.schemas.reports import CitedAnalysis, ModelFinding
from lotwatch.schemas.settings.item import ItemSettings


def unchecked_findings(settings: ItemSettings, analyses: Sequence[CitedAnalysis]) -> list[ModelFinding]:
    """`analyses` are those that one lot's report cites."""
    return [
        {
            "model": model,
            "level": "warn",
            "code": "not_checked",
            "text": f"The requirement in the setting {setting} is not checked: this lot has no {records}.",
            "rule": "",
        }
        for model, setting, records in _unchecked(settings, analyses)
    ]


def _unchecked(settings: ItemSettings, analyses: Sequence[CitedAnalysis]) -> Iterator[tuple[str, str, str]]:
    function, drop, strength = settings.function, settings.drop, settings.strength
    results = [cited["result"] for cited in analyses]
    checked = {one["requirement"] for result in results for one in result.get("checks", ())}
    for required, setting, model, kind in (
        (function and function.required_reliability, "function.required_reliability", "oneshot", "function"),
        (drop and drop.requirement, "drop.requirement", "sensitivity", "drop"),
        (strength and strength.max_burst_probability, "strength.max_burst_probability", "strength", "burst"),
        (settings.velocity, "velocity", "grade", "firing"),
    ):
        if required and setting not in checked and all(analysis["model"] != model for analysis in analyses):
            yield model, setting, f"{kind} records"
    followed = {one["characteristic"] for result in results for one in result.get("outlooks", ())}
    followed |= {one["characteristic"] for result in results for one in result.get("checks", ())}
    for name in sorted(settings.assays.keys() - followed):
        yield "assay", f"assays.{name}", f"naturally aged assays of “{name}”"
