"""Requirements in an item's settings that no record puts to the test, so that none is taken as met."""

from collections.abc import Iterator

from lotwatch.judgement.evidence import Results
from lotwatch.schemas.reports import ModelFinding
from lotwatch.schemas.settings.item import ItemSettings
from lotwatch.wording import name_key


def unchecked_findings(settings: ItemSettings, cited: Results) -> list[ModelFinding]:
    """`cited` holds the results of one lot."""
    return [
        {
            "model": model,
            "level": "warn",
            "code": "not_checked",
            "text": f"The requirement in the setting {setting} is not checked: this lot has no {records}.",
            "rule": "",
        }
        for model, setting, records in _unchecked(settings, cited)
    ]


def _unchecked(settings: ItemSettings, cited: Results) -> Iterator[tuple[str, str, str]]:
    function, drop, strength = settings.function, settings.drop, settings.strength
    results = [analysis["result"] for analysis in cited.analyses]
    # A model that has warned has said why it gives no check.
    warned = {finding["model"] for finding in cited.findings if finding["level"] == "warn"}
    checked = {one["requirement"] for result in results for one in result.get("checks", ())}
    for required, setting, model, kind in (
        (function and function.required_reliability, "function.required_reliability", "oneshot", "function"),
        (drop and drop.requirement, "drop.requirement", "sensitivity", "drop"),
        (strength and strength.max_burst_probability, "strength.max_burst_probability", "strength", "burst"),
        (settings.velocity, "velocity", "grade", "firing"),
    ):
        if required and setting not in checked and model not in warned:
            yield model, setting, f"{kind} records"
    for name, specimen in strength.specimens.items() if strength else ():
        setting = f"strength.specimens.{name}.min_b_basis_mpa"
        if specimen.min_b_basis_mpa and name_key(setting) not in map(name_key, checked):
            yield "strength", setting, f"coupons of type “{name}”"
    followed = {one["characteristic"] for result in results for one in result.get("outlooks", ())}
    followed |= {one["characteristic"] for result in results for one in result.get("checks", ())}
    if settings.life_test and settings.life_test.max_rupture_probability and "stress rupture" not in followed:
        yield "life_test", "life_test.max_rupture_probability", "life_test records, nor has any other"
    for name in sorted(settings.assays.keys() - followed):
        yield "assay", f"assays.{name}", f"naturally aged assays of “{name}”"
