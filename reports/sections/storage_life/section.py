"""Storage life: the sections of an item's forecast and of a lot's report."""

from lotwatch.plain import Json
from lotwatch.reports.document import Block, Heading, Section
from lotwatch.reports.sections.storage_life import item, lot
from lotwatch.schemas.results.common import Finding

_TITLE = "Storage life"
_MODEL = (
    "A lot's loss grows as a gamma process with shape c·t^b. Lots may differ in starting value and in "
    "speed. Each result is a lot's mean on one test day, with its standard error and a test-day error, so "
    "results may rise as well as fall. A lot's life ends when its true mean passes the limit."
)
_BOUNDS = (
    "Bounds and bands integrate the likelihood over all parameters, under weak priors. They allow for a "
    "curved trend and for differences between lots even where the estimates leave these out. They assume "
    "that lots are stored alike and go on ageing as they have: no fit can foresee a change that the "
    "results do not yet show."
)
_PAPER = (
    "The moments and the regression are the methods of Park and Kim (2013), shown for comparison. They "
    "treat all lots as one path and give no bounds. The moments take loss as linear in age, and count "
    "noise as ageing."
)


def characteristic_section(result: Json) -> Section:
    """One characteristic on its own, as `analyze degradation` gives it."""
    return Section(_TITLE, list(item.findings(result)), list(item.blocks(result)), _item_method([result]))


def item_section(result: Json) -> Section:
    findings: list[Finding] = []
    blocks: list[Block] = []
    for part in result["characteristics"]:
        findings += item.findings(part)
        if "life" in part:
            blocks += [Heading(lot.title(part)), *item.blocks(part)]
    return Section(_TITLE, findings, blocks, _item_method(result["characteristics"]))


def lot_section(result: Json) -> Section:
    parts = result["characteristics"]
    findings = list(lot.findings(parts))
    forecast = [part for part in parts if "life_lower" in part]
    blocks: list[Block] = [*lot.tables(parts), *lot.figure(forecast)]
    return Section(
        _TITLE, findings, blocks, [_MODEL, _BOUNDS, lot.retest_rule(forecast[0])] if forecast else []
    )


def _item_method(parts: list[Json]) -> list[str]:
    if not any("life" in part for part in parts):
        return []
    return [_MODEL, _BOUNDS, *([_PAPER] if any("paper" in part for part in parts) else [])]
