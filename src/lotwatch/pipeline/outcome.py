"""What a run did."""

from dataclasses import dataclass
from typing import Literal

from lotwatch.errors import LotwatchError


@dataclass(frozen=True)
class Intake:
    """What became of one file. `notes` are worth the user's eye; `faults` is the text of a refusal."""

    name: str
    outcome: Literal["stored", "nothing_new", "refused"]
    summary: str
    notes: tuple[str, ...] = ()
    faults: str = ""

    @property
    def text(self) -> str:
        return f"{self.name}: {self.outcome.replace('_', ' ')}, {self.summary}"


@dataclass(frozen=True)
class ItemOutcome:
    """`analyses` counts those that were run, and `lots` names those that got a new report."""

    item: str
    analyses: int = 0
    lots: tuple[str, ...] = ()
    forecast_version: int | None = None
    failure: str | None = None


class RunOutcome:
    """Filled in as the run goes. Not a dataclass, which Prefect might hand to a task as a copy."""

    def __init__(self) -> None:
        self.files: list[Intake] = []
        self.items: list[ItemOutcome] = []
        self.data_version = 0
        self.summary_path: str | None = None

    @property
    def has_findings(self) -> bool:
        return any(file.outcome == "refused" for file in self.files) or any(
            item.failure for item in self.items
        )


class ItemsFailed(LotwatchError):
    """Ends a flow in which an item failed, once all else is done, so that Prefect shows the run as failed."""

    def __init__(self, outcome: RunOutcome) -> None:
        super().__init__(outcome)
        self.outcome = outcome

    def __str__(self) -> str:
        return "could not analyse " + ", ".join(item.item for item in self.outcome.items if item.failure)
