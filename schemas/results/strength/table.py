"""The result of `lotwatch analyze strength`."""

from typing import Literal, NotRequired

from lotwatch.schemas.results.strength.sample import Basis, SampleResult
from lotwatch.schemas.results.strength.size import NoSizeEffect, SizeEffect


class ConditionResult(SampleResult):
    """`pooled` shares a standard deviation with the other conditions, and `pooled_cv` a CV."""

    condition: str
    pooled: Basis | None
    pooled_cv: Basis | None
    pooled_modified: Basis | None
    pooled_cv_modified: Basis | None


class TableResult(SampleResult):
    """Where the table is `mixed`, its own fits describe a mixture and its basis values are withheld."""

    size_effect: SizeEffect | NoSizeEffect | None
    mixed: Literal["sizes", "conditions"] | None
    conditions: NotRequired[list[ConditionResult]]
