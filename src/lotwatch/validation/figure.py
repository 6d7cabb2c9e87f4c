"""One figure of a paper, beside ours."""

from dataclasses import dataclass


@dataclass(frozen=True)
class PaperFigure:
    """`expected` is worked out from the paper's inputs outside Lotwatch; `ours` must match it.

    `printed` is what the paper says, and `reason` why that differs. `tolerance` is absolute: half a unit of
    the last digit of `expected`. Where nothing can be recomputed, `expected` is None and `reason` says why.
    """

    quantity: str
    printed: str
    expected: float | None
    ours: float
    tolerance: float = 0.0
    unit: str = ""
    reason: str = ""

    @property
    def matches(self) -> bool:
        return self.expected is None or abs(self.ours - self.expected) <= self.tolerance
