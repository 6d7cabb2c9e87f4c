"""What every analysis that follows a level with age shares: its tables, its outlooks and its stored parts."""

from lotwatch.analyses.drift.findings import item_findings, lot_findings
from lotwatch.analyses.drift.outlooks import outlook
from lotwatch.analyses.drift.parts import item_part, lot_part
from lotwatch.analyses.drift.tables import fit_item, lot_tables

__all__ = ["fit_item", "item_findings", "item_part", "lot_findings", "lot_part", "lot_tables", "outlook"]
