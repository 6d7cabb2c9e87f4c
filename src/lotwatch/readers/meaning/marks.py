"""Results that do not count: marked so in a cell, a footnote, or the look of the sheet."""

import re
from collections import defaultdict

import numpy as np

from lotwatch.readers.answers import layout_answer
from lotwatch.readers.grid import Cell, cell_text
from lotwatch.readers.layout.gathered import Gathered
from lotwatch.readers.meaning.columns import ANSWERS, MARKS, marks_in_column
from lotwatch.readers.meaning.wording import hints_at, says
from lotwatch.readers.problems import Findings, Problem, quoted
from lotwatch.readers.values.fields import Field
from lotwatch.readers.vocabulary import mentions
from lotwatch.schemas.records.kind import Mask

_WARMER = re.compile(r"wu?[ -]?\d{0,2}", re.IGNORECASE)
_CROSSED_OUT = re.compile(r"X \d+")
_NAME = re.compile(r"[A-Za-z0-9](?:[A-Za-z0-9-]*[A-Za-z0-9])?")
_COUNTED_THING = re.compile(
    r"\b(?:rounds?|rds?|shots?|samples?|specimens?|vessels?)[ #.]*\w{0,3}-?\d|\d ?[번발]", re.IGNORECASE
)


def without_marked_rows(gathered: Gathered, explained: Mask, findings: Findings) -> Gathered:
    """`explained` are rows whose remarks are already accounted for."""
    table = gathered.table
    reasons: dict[str, Mask] = defaultdict(lambda: np.zeros(len(table.rows), dtype=bool))
    struck, hidden, comments = _markup(gathered)
    reasons["struck through"], reasons["in a hidden row"] = struck, hidden
    for name in gathered.positions:
        if name in (gathered.row_name, gathered.result, "outcome"):
            _marks_in_place(gathered, name, reasons, findings)
    for remark in gathered.remarks:
        reasons[f"named in the remark {quoted(remark.value or '')}"] |= _named_in(remark, gathered, findings)
    for title in filter(_COUNTED_THING.search, table.titles):
        remark = Problem(table.sheet, None, None, title, "")
        reasons[f"named in the remark {quoted(title)}"] |= _named_in(remark, gathered, findings)
    fields: list[tuple[Field, int | None]] = [(table.field(at), at) for at in gathered.unread()]
    fields += [(comments, None)] if comments else []
    # First what is sure, so that a row which one column sets aside raises no question in another.
    for asking in (False, True):
        for field, at in fields:
            settled = np.logical_or.reduce([explained, *reasons.values()])
            for cell, rows in marks_in_column(gathered, field, at, settled, findings, asking=asking):
                place = f" in {quoted(field.header)}" if field.header else ""
                reasons[f"marked {quoted(cell)}{place}"] |= rows
    return gathered.without(reasons, findings)


def _markup(gathered: Gathered) -> tuple[Mask, Mask, Field | None]:
    """The records that are struck through, those that are hidden, and the comments on each."""
    table, markup = gathered.table, gathered.table.grid.markup
    hidden = np.isin(table.rows - 1, list(markup.hidden_rows)) & (table.across is None)
    struck = np.zeros_like(hidden)
    if table.is_chart or not (markup.struck or markup.comments):
        return struck, hidden, None
    comments: dict[Cell, int] = {"": 0}
    which = np.zeros(len(hidden), dtype=np.intp)
    read = set(gathered.positions.values())
    lines = {place[table.across is not None] for place in (*markup.struck, *markup.comments)}
    own_lines = table.rows - 1 if table.across is None else table.across
    for at in np.flatnonzero(np.isin(own_lines, list(lines))).tolist():
        places = {position: (table.rows[at] - 1, position) for position in range(len(table.headers))}
        if table.across is not None:
            places = {position: (row - 1, table.across[at]) for position, row in enumerate(table.header_rows)}
        if table.spread and gathered.origins is not None:
            own = places[gathered.origins[at]]
            places = {p: own if p in table.spread.positions else place for p, place in places.items()}
        struck[at] = any(places[position] in markup.struck for position in read if table.codes[at, position])
        text = "; ".join(markup.comments[p] for p in dict.fromkeys(places.values()) if p in markup.comments)
        which[at] = comments.setdefault(text, len(comments))
    return struck, hidden, table.field_of("Comment", list(comments), which) if len(comments) > 1 else None


def _marks_in_place(gathered: Gathered, name: str, reasons: dict[str, Mask], findings: Findings) -> None:
    """A mark in a record's name, or in place of its result."""
    table, position = gathered.table, gathered.positions[name]
    is_name = name == gathered.row_name

    def is_sure(cell: Cell) -> bool:
        text = (
            re.sub(r"^[\d.,]+\b", "", cell_text(cell))
            if not is_name
            else re.sub(r"\d+", " ", cell_text(cell))
        )
        return (
            says(text, "void")
            or (is_name and says(text, "quality_control"))
            or (name == "round" and (bool(_WARMER.fullmatch(str(cell))) or says(text, "control")))
        )

    def is_marked(cell: Cell) -> bool:
        return any(mentions(cell, words) for words in MARKS) or bool(
            _WARMER.fullmatch(str(cell)) and name == "round"
        )

    marked = table.grid.words_where(is_marked, table.codes[:, position])
    field = table.field(position) if marked.any() else None
    for code in np.unique(field.which[marked]).tolist() if field else ():
        assert field is not None
        cell, rows = field.cells[code], field.which == code
        if not is_sure(cell):
            if not is_name or marked.all():
                continue
            doubt = field.problem_with(cell, "may name a result that does not count.")
            if (
                findings.settled(table.layout, f"row {re.sub(r'[0-9]+$', '', str(cell))}", doubt, ANSWERS)
                == "counts"
            ):
                continue
        elif is_name and marked.all() and name != "round":
            continue
        reasons[f"marked {quoted(cell_text(cell))}"] |= rows
    # A testing machine puts X before the number of a specimen that it leaves out.
    for at in gathered.unread()[:1] if is_name else ():
        if not table.headers[at]:
            crossed = table.grid.words_where(
                lambda cell: bool(_CROSSED_OUT.fullmatch(str(cell))), table.codes[:, at]
            )
            reasons['marked "X"'] |= crossed


def _named_in(remark: Problem, gathered: Gathered, findings: Findings) -> Mask:
    """The records that a remark such as "round 2 is void" names."""
    table, text = gathered.table, remark.value or ""
    nothing = np.zeros(len(table.rows), dtype=bool)
    is_pointed = _COUNTED_THING.search(text) and remark.row and not mentions(text, "weather")
    if not (hints_at(text, "void") or is_pointed):
        return nothing
    field = gathered.fields.get(gathered.row_name or "")
    names = [cell_text(cell) for cell in field.cells] if field else []
    tokens = [token for token in _NAME.findall(text) if re.search(r"\d", token)]
    if (not tokens and mentions(text, "weather")) or (
        not hints_at(text, "void") and set(names).isdisjoint(tokens)
    ):
        return nothing

    def rows_of(wanted: list[str]) -> Mask:
        return field.where(lambda cell: cell_text(cell) in wanted) if field else nothing

    rest = _NAME.sub(lambda found: "" if found[0] in tokens else found[0], text)
    is_plain = bool(_COUNTED_THING.search(text)) or not any(map(str.isdigit, tokens))
    if (
        tokens
        and is_plain
        and says(rest, "void")
        and set(tokens) <= set(names)
        and rows_of(tokens).sum() == len(tokens)
    ):
        return rows_of(tokens)
    topic = f"remark {text}"
    answer = findings.answer(table.layout, topic)
    if answer is None or not re.fullmatch(r"none|[\d, ]+", answer):
        rows = ", ".join(map(str, table.rows[rows_of(tokens)][:5].tolist() or table.rows[-1:].tolist()))
        answers = [
            layout_answer(
                table.layout, topic, rows, "These rows of the sheet do not count; change them to suit", True
            ),
            layout_answer(table.layout, topic, "none", "Every result in the table counts"),
        ]
        doubt = Problem(remark.sheet, remark.row, None, text, "may say that some results do not count.")
        findings.ask(table.layout, doubt, answers)
        return nothing
    return np.isin(table.rows, [int(row) for row in re.findall(r"\d{1,9}", answer)])
