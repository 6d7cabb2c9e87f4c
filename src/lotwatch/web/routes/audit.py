"""History, differences, verification, and the surveillance plan."""

import collections
import datetime
from typing import Annotated

from fastapi import APIRouter, Query, Response

from lotwatch.store.ledger import Ledger
from lotwatch.web.visit import Typed, Visiting

router = APIRouter()

_EVENTS_A_PAGE = 200


@router.get("/history")
def history_page(
    visit: Visiting, item: str | None = None, lot: str | None = None, before: int | None = None
) -> Response:
    from lotwatch.audit.history import history

    with Ledger(visit.workspace.ledger_path) as ledger:
        events = (
            one
            for one in history(visit.workspace, ledger, item, lot)
            if one["entry"] < (before or float("inf"))
        )
        last = collections.deque(events, maxlen=_EVENTS_A_PAGE + 1)
    shown = list(last)[::-1][:_EVENTS_A_PAGE]
    return visit.page(
        "events.html",
        "History" + (f" of {item}" if item else "") + (f", lot {lot}" if lot else ""),
        item=item,
        lot=lot,
        events=shown,
        earlier=shown[-1]["entry"] if len(last) > len(shown) else None,
    )


@router.get("/difference")
def difference(
    visit: Visiting, old: int, new: int, item: str | None = None, lot: str | None = None
) -> Response:
    """Between two versions of a report or, with no item, two data versions."""
    from lotwatch.audit.comparison import compare_data, compare_reports
    from lotwatch.audit.comparison_text import comparison_lines

    with Ledger(visit.workspace.ledger_path) as ledger:
        title, *lines = comparison_lines(
            compare_reports(visit.workspace, ledger, item, lot, (old, new))
            if item
            else compare_data(visit.workspace, ledger, old, new)
        )
    return visit.page(
        "difference.html", title, item=item, lot=lot, old=old, new=new, lines=list(filter(None, lines))
    )


@router.api_route("/verify", methods=["GET", "POST"])
def verify(visit: Visiting, typed: Typed) -> Response:
    from lotwatch.audit.verification_text import verification_lines
    from lotwatch.audit.verify import verify_workspace

    head = typed.get("head", "").strip()
    found = verify_workspace(visit.workspace, head or None) if visit.request.method == "POST" else None
    lines = list(verification_lines(found)) if found else []
    return visit.page("verify.html", "Verify the store", found=found, lines=lines, typed=typed)


@router.get("/plan")
def plan(visit: Visiting, budget: Annotated[int | None, Query(ge=0)] = None, item: str = "") -> Response:
    section = None
    if budget is not None:
        from lotwatch.planning.plan import surveillance_plan
        from lotwatch.planning.reasons import plan_findings
        from lotwatch.reports.pages.surveillance_plan import plan_section

        made = surveillance_plan(visit.workspace, budget, datetime.date.today(), item or None)
        section = plan_section(made, plan_findings(made))
    items = [one["item"] for one in visit.state.status()["items"]]
    return visit.page(
        "plan.html", "Surveillance plan", budget=budget, item=item, items=items, section=section
    )
