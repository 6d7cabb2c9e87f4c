"""A blank sheet with the headers of one kind of record."""

from lotwatch.reports.render.spreadsheets import xlsx_bytes
from lotwatch.schemas.records import Kind


def blank_header(kind: Kind) -> list[str]:
    return [name for name in kind.columns if name != "simulated"]


def blank_xlsx(kind: Kind) -> bytes:
    """Names are formatted as text, so that lot 007 stays 007."""
    texts, dates = ([field.name for field in kind.fields if field.type == of] for of in ("text", "date"))
    return xlsx_bytes(kind.name, blank_header(kind), (), text_columns=texts, date_columns=dates)
