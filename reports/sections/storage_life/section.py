"""Storage life: the sections of an item's forecast and of a lot's report."""

from collections.abc import Sequence

from lotwatch.reports.document import Block, Heading, Section
from lotwatch.reports.sections import drift
from lotwatch.reports.sections.storage_life import item, lot, velocity
from lotwatch.schemas.results.common import loaded_findings
from lotwatch.schemas.results.storage_life import ItemPart, LotPart
from lotwatch.schemas.results.storage_life.characteristic import title
from lotwatch.schemas.results.storage_life.item import CharacteristicFit
from lotwatch.schemas.results.storage_life.lot import LotLife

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


def table_section(result: CharacteristicFit) -> Section:
    """One characteristic on its own, as `analyze storage-life` gives it."""
    return Section(
        _TITLE, loaded_findings(result["findings"]), list(item.blocks(result)), _item_method([result])
    )


def item_section(result: ItemPart) -> Section:
    fits = [part for part in result["characteristics"] if "life" in part]
    blocks: list[Block] = []
    for part in fits:
        blocks += [Heading(title(part)), *item.blocks(part)]
    return Section(_TITLE, blocks=blocks, method=_item_method(fits) if fits else [])


def lot_section(result: LotPart) -> Section:
    parts = result["characteristics"]
    forecast = [part for part in parts if "life_lower" in part]
    scopes = [
        text for part in forecast if "scope" in part for text in drift.scope(part["scope"], title(part))
    ]
    return Section(
        _TITLE,
        blocks=list(lot.results_table(parts)),
        method=[drift.MODEL, *_of_firings(forecast), *scopes]
        if scopes
        else [_MODEL, _BOUNDS] * bool(forecast),
        forecast=[*lot.life_table(forecast), *velocity.lot_blocks(forecast), *lot.figure(forecast)],
    )


def _of_firings(parts: Sequence[CharacteristicFit | LotLife]) -> list[str]:
    return [velocity.METHOD] * any("firing" in part for part in parts)


def _item_method(fits: Sequence[CharacteristicFit]) -> list[str]:
    paper = [_PAPER] * any("paper" in part for part in fits)
    if not any("drift" in part for part in fits):
        return [_MODEL, _BOUNDS, *paper]
    scopes = [text for part in fits for text in drift.scope(part["drift"], title(part))]
    return [drift.MODEL, *_of_firings(fits), *scopes, *paper] if scopes else []
