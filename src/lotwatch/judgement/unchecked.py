"""Requirements in an item's settings that no record puts to the test, so that none is taken as met."""

from collections.abc import Iterator, Sequence

from lotwatch.plain import Json, plain
from lotwatch.schemas.results.common import Finding

# The settings table and its key that state a requirement, the model that judges it, and its records.
_REQUIREMENTS = (
    ("function", "required_reliability", "oneshot", "function"),
    ("drop", "requirement", "sensitivity", "drop"),
    ("strength", "max_burst_probability", "strength", "burst"),
)


def unchecked_findings(settings: Json, analyses: Sequence[Json]) -> list[Json]:
    """`analyses` are those that one lot's report cites."""
    return [
        {"model": model, **plain(Finding("warn", "not_checked", _text(setting, records)))}
        for model, setting, records in _unchecked(settings, analyses)
    ]


def _text(setting: str, records: str) -> str:
    return f"The requirement in the setting {setting} is not checked: this lot has no {records}."


def _unchecked(settings: Json, analyses: Sequence[Json]) -> Iterator[tuple[str, str, str]]:
    results = {analysis["model"]: analysis["result"] for analysis in analyses}
    for table, key, model, kind in _REQUIREMENTS:
        if key in settings.get(table, {}) and model not in results:
            yield model, f"{table}.{key}", f"{kind} records"
    if "velocity" in settings and "grade" not in results:
        yield "grade", "velocity", "firing records"
    parts = [
        *results.get("storage_life", {}).get("characteristics", ()),
        *results.get("aging", {}).get("studies", ()),
    ]
    for name in sorted(settings.get("assays", {}).keys() - {part["characteristic"] for part in parts}):
        yield "storage_life", f"assays.{name}", f"assay records of “{name}”, in that spelling"
