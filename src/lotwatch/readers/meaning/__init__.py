"""What the rest of a table does to the meaning of its results: read it, set the row aside, or ask."""

from lotwatch.readers.layout.choosing import Chosen
from lotwatch.readers.layout.gather import note_layout
from lotwatch.readers.layout.gathered import Gathered
from lotwatch.readers.layout.headers import Headers
from lotwatch.readers.meaning.conditions import ask_about_conditions, ask_about_labels
from lotwatch.readers.meaning.held import with_held_marked
from lotwatch.readers.meaning.marks import without_marked_rows
from lotwatch.readers.meaning.rivals import ask_about_rivals
from lotwatch.readers.meaning.tallies import numbered, repeated_by_count, without_running_totals
from lotwatch.readers.problems import Findings

__all__ = ["accounted_for"]


def accounted_for(gathered: Gathered, chosen: Chosen, known: Headers, findings: Findings) -> Gathered:
    """The records that count."""
    if len(gathered.table.rows):
        gathered = numbered(repeated_by_count(gathered, findings), findings)
        gathered, explained = with_held_marked(gathered, findings)
        note_layout(gathered, known, findings)
        gathered = without_marked_rows(gathered, explained, findings)
    if len(gathered.table.rows):
        ask_about_rivals(gathered, chosen, known, findings)
        ask_about_conditions(gathered, findings)
        ask_about_labels(gathered, known, findings)
        gathered = without_running_totals(gathered, findings)
    return gathered
