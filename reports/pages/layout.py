"""A stored report, laid out for any format."""

from lotwatch.reports.document import Page
from lotwatch.reports.pages.item_forecast import forecast_page
from lotwatch.reports.pages.lot_report import lot_page
from lotwatch.schemas.reports import Report


def report_layout(report: Report) -> Page:
    return forecast_page(report) if report["type"] == "item_forecast" else lot_page(report)
