"""Let decisions be made again after a clock that ran ahead has been set right."""

from lotwatch.errors import WrongCall
from lotwatch.schemas.ledger import CLOCK, ClockBody
from lotwatch.store.clock import clock_fault
from lotwatch.store.ledger import Entry
from lotwatch.store.workspace import Workspace
from lotwatch.store.writer import Batch, Writer


def confirm_clock(workspace: Workspace, reason: str) -> Entry[ClockBody]:
    if not reason.strip():
        raise WrongCall("Give the reason why the ledger's times were wrong.")
    with Writer.open(workspace) as writer:
        if clock_fault(writer.ledger) is None:
            raise WrongCall("The clock is not behind the ledger, so there is nothing to confirm.")
        return writer.commit(Batch().add(CLOCK, {"reason": reason.strip()}))[0]
