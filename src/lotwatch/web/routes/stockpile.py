"""The stockpile, searched and filtered, and the progress of runs."""

from collections import Counter
from collections.abc import Iterable
from typing import Annotated, Literal

from fastapi import APIRouter, Query, Response
from fastapi.responses import JSONResponse
from pydantic import BaseModel, Field

from lotwatch.reports.pages.attention import attention_lines
from lotwatch.reports.pages.decisions import decision_cell
from lotwatch.reports.pages.parts import SIMULATED_NOTICE
from lotwatch.reports.pages.stock import location_cell
from lotwatch.schemas.reports import VERDICT_WORDS
from lotwatch.schemas.stockpile import ATTENTION_WORDS, LotStanding
from lotwatch.web.visit import Visiting
from lotwatch.wording import first_sentence, name_key

router = APIRouter()

_LOTS_A_PAGE = 100


class Filter(BaseModel):
    find: str = ""
    item: str = ""
    location: str = ""
    standing: str = ""
    attention: str = ""
    order: Literal["attention", "name", "life", "retest", "quantity"] = "attention"
    page: int = Field(default=1, ge=1)

    def of(self, lots: Iterable[LotStanding]) -> list[LotStanding]:
        words, place = self.find.casefold().split(), name_key(self.location)
        chosen = (
            lot
            for lot in lots
            if self.item in ("", lot["item"])
            and self.standing in ("", lot["verdict"])
            and (
                not self.attention
                or any(self.attention in ("any", need["code"]) for need in lot["attention"])
            )
            and (not place or any(name_key(held["location"] or "") == place for held in lot["locations"]))
            and (not words or all(map(_searched_text(lot).__contains__, words)))
        )
        return self._in_order(list(chosen))

    def _in_order(self, lots: list[LotStanding]) -> list[LotStanding]:
        if self.order == "attention":
            return [line.lot for line in attention_lines(lots)] + [
                lot for lot in lots if not lot["next_action"]
            ]
        if self.order == "quantity":
            return sorted(lots, key=lambda lot: -(lot["quantity"] or 0))
        if self.order == "life":
            return sorted(lots, key=lambda lot: (lot["life"] and lot["life"]["until"]) or "9999")
        if self.order == "retest":
            return sorted(lots, key=lambda lot: (lot["life"] and lot["life"]["retest_by"]) or "9999")
        return lots

    def query(self) -> dict[str, object]:
        return self.model_dump(exclude_defaults=True, exclude={"page"})


Filtering = Annotated[Filter, Query()]


def _searched_text(lot: LotStanding) -> str:
    needs = (f"{ATTENTION_WORDS[need['code']]} {need['text']}" for need in lot["attention"])
    standing = VERDICT_WORDS[lot["verdict"]] if lot["verdict"] else None
    parts = (
        lot["item"],
        lot["lot"],
        lot["manufactured"],
        standing,
        lot["reason"],
        location_cell(lot),
        decision_cell(lot),
    )
    return " ".join([*filter(None, parts), *needs]).casefold()


@router.get("/")
def stockpile(visit: Visiting, chosen: Filtering) -> Response:
    status = visit.state.status()
    everything, lots = status["lots"], chosen.of(status["lots"])
    pages = max(1, -(-len(lots) // _LOTS_A_PAGE))
    page = min(chosen.page, pages)
    places = {held["location"] for lot in everything for held in lot["locations"]}
    return visit.page(
        "lots.html",
        "Stockpile",
        stock=status,
        notices=[SIMULATED_NOTICE] * any(lot["simulated"] for lot in everything),
        chosen=chosen,
        items=sorted({lot["item"] for lot in everything}),
        places=sorted({name_key(place): place for place in places if place}.values()),
        counts=Counter(code for lot in everything for code in {need["code"] for need in lot["attention"]}),
        without_limits=status["without_limits"],
        lots=lots[(page - 1) * _LOTS_A_PAGE : page * _LOTS_A_PAGE],
        matching=len(lots),
        page=page,
        pages=pages,
        attention_line=lambda lot: next(iter(attention_lines([lot])), None),
        first_sentence=first_sentence,
        decision_cell=decision_cell,
    )


@router.get("/runs")
def runs(visit: Visiting) -> Response:
    return visit.page("runs.html", "Runs", lines=list(visit.state.log.lines)[::-1])


@router.get("/progress")
def progress(visit: Visiting) -> Response:
    """An open page asks this every few seconds, and refreshes itself when `mark` has changed."""
    mark = visit.state.mark()
    state, text = visit.state.backlog.progress(mark)
    lines = visit.state.log.lines
    return JSONResponse({"mark": mark, "state": state, "text": text, "line": lines[-1] if lines else ""})
