"""The ICH Q1E shelf life, in the unit of the table's ages."""

from typing import Literal, NotRequired, TypedDict

from lotwatch.schemas.results.common import Result

Pooling = Literal["one_line", "common_slope", "separate_lines_pooled_error", "separate_lines_own_error"]

POOLING_NAMES: dict[Pooling, str] = {
    "one_line": "one line for all batches",
    "common_slope": "a common slope",
    "separate_lines_pooled_error": "separate lines, with a pooled error",
    "separate_lines_own_error": "separate lines, each with its own error",
}


class PoolingTests(TypedDict):
    """They are None for a single batch."""

    f_slopes: float | None
    p_slopes: float | None
    f_intercepts: float | None
    p_intercepts: float | None


class ShelfLife(Result):
    """`shelf_life` is that of `model` in `shelf_lives`. The optional keys are there if lines were fitted."""

    shelf_life: float | None
    confidence: float
    batches: int
    longest_age: float
    age_unit: str
    fails: NotRequired[Literal["below", "above"]]
    model: NotRequired[Pooling]
    limiting_batch: NotRequired[str | None]
    pooling: NotRequired[PoolingTests]
    shelf_lives: NotRequired[dict[Pooling, float | None]]
