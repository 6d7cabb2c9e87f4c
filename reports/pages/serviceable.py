"""The chart of the serviceable quantity by year."""

from collections.abc import Iterator

from lotwatch.reports.charts import Axis, Band, Chart, Line
from lotwatch.reports.document import Block, Figure, Paragraph
from lotwatch.schemas.stockpile import Serviceable
from lotwatch.wording import counted


def serviceable_blocks(outlook: Serviceable | None) -> Iterator[Block]:
    if outlook is None:
        yield Paragraph("No lot in service has a storage-life forecast yet.")
        return
    years, top = outlook["years"], max(*outlook["high"], 1)
    marks = (
        Band(years, outlook["low"], outlook["high"], "90% band, two-sided"),
        Line(years, outlook["expected"], "Expected"),
    )
    chart = Chart(Axis("Year"), Axis(f"Serviceable {outlook['unit']}", limits=(0, 1.05 * top)), marks)
    yield Figure(
        f"From {counted(outlook['lots'], 'lot')}, with nothing used or added. The band runs from the lots "
        "that are at least 95% likely to be within their limits to those that are at least 5% likely. "
        f"Left out: {outlook['lots_out_of_service']:,} failed, held from use or withdrawn, and "
        f"{outlook['lots_not_forecast']:,} with no forecast or no quantity.",
        chart,
    )
