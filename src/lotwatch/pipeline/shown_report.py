"""An issued report with what came after it: its decisions, and the lot's stock today."""

import dataclasses
import datetime

from lotwatch.pipeline.issued import issued_report, page_of, whole_report
from lotwatch.pipeline.publish.decisions import DecisionBook
from lotwatch.pipeline.publish.stockpile import stock_of_lot
from lotwatch.reports.document import Page, Section
from lotwatch.reports.pages.decisions import with_decisions
from lotwatch.reports.pages.stock import stock_section
from lotwatch.schemas.reports import Report
from lotwatch.schemas.stockpile import Decision
from lotwatch.store.catalogue import Catalogue
from lotwatch.store.ledger import Ledger
from lotwatch.store.names import Names


@dataclasses.dataclass(frozen=True)
class ShownReport:
    """`decisions` rest on this version or an earlier one, newest first."""

    report: Report
    page: Page
    decisions: list[Decision]
    stock: Section | None

    def pdf(self) -> bytes:
        from lotwatch.reports.render.pdf import page_pdf

        page = dataclasses.replace(self.page, sections=[*filter(None, [self.stock]), *self.page.sections])
        return page_pdf(with_decisions(page, self.decisions), self.report["issued_at"])


def shown_report(ledger: Ledger, item: str, lot: str | None, version: int | None) -> ShownReport:
    """With no lot, the item's forecast. Today's stock is left out if a `version` is named."""
    notices = []
    today, decisions, stock = datetime.date.today(), [], None
    with ledger.snapshot():
        report = whole_report(ledger, issued_report(ledger, item, lot, version))
        names = Names.of(ledger)
        if rename := names.given_up(item, lot) or names.given_up(report["item"], report["lot"]):
            notices = [f"{rename.text}, in data version {rename.data_version}."]
        if lot is not None:
            item, lot = names.current(item, lot)
            catalogue = Catalogue.at(ledger)
            book = DecisionBook(ledger.workspace, ledger, catalogue, item)
            made = book.newest_first(item, lot, issued_report(ledger, item, lot).body, today.isoformat())
            decisions = [one for one in made if version is None or one["report_version"] <= version]
            if version is None and (held := stock_of_lot(ledger, catalogue, (item, lot), today)):
                stock = stock_section(*held, today.isoformat())
    page = page_of(report)
    return ShownReport(report, dataclasses.replace(page, notices=[*notices, *page.notices]), decisions, stock)
