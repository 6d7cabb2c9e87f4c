"""A stored report, laid out for any format."""

from lotwatch.plain import Json
from lotwatch.reports.document import Page
from lotwatch.reports.pages.item_forecast import forecast_page
from lotwatch.reports.pages.lot_report import lot_page


def report_layout(report: Json) -> Page:
    return forecast_page(report) if report["lot"] is None else lot_page(report)
