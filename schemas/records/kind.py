"""What a record kind is: its columns, its key, and the rules that its rows obey."""

import copy
import functools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

if TYPE_CHECKING:
    import pandera.pandas as pa

Mask = NDArray[np.bool_]
# Columns as plain arrays: text as objects or None, dates as datetime64, all else as floats or NaN.
Values = dict[str, NDArray[Any]]
ColumnType = Literal["text", "date", "number", "whole", "outcome", "flag"]

DATE_DTYPE = "datetime64[us]"


@dataclass(frozen=True)
class Rule:
    """`broken` marks the rows at fault. `uses` names the other columns that it looks at."""

    column: str
    cause: str
    broken: Callable[[Values], Mask]
    uses: tuple[str, ...] = ()


@dataclass(frozen=True)
class Column:
    """`shared` marks what many rows have in common, and so may be given once, or above the table."""

    name: str
    type: ColumnType
    unit: str = ""
    nullable: bool = False
    shared: bool = False
    above: float | None = None
    at_least: float | None = None

    @property
    def dtype(self) -> str:
        if self.type == "whole":
            return "Int64" if self.nullable else "int64"
        if self.type in ("outcome", "flag"):
            return "boolean" if self.nullable else "bool"
        return {"text": "str", "date": DATE_DTYPE, "number": "float64"}[self.type]

    def blanks(self, count: int) -> NDArray[Any]:
        if self.type == "text":
            return np.full(count, None, dtype=object)
        return np.full(count, "NaT", dtype=DATE_DTYPE) if self.type == "date" else np.full(count, np.nan)

    def typed(self, values: NDArray[Any]) -> Any:
        if self.dtype == "Int64":
            return pd.arrays.IntegerArray(np.nan_to_num(values).astype(np.int64), np.isnan(values))
        if self.dtype == "boolean":
            return pd.arrays.BooleanArray(values == 1, np.isnan(values))
        return pd.array(values, dtype="str") if self.type == "text" else values.astype(self.dtype)

    @property
    def absent(self) -> bool | None:
        """The value in records that were stored before the kind had this column."""
        return False if self.type == "flag" else None

    def completed(self, series: pd.Series) -> Any:
        """In the column's own type, where some rows or all were stored without it."""
        filled = series if self.absent is None else series.astype("boolean").fillna(self.absent)
        return filled.astype(pd.api.types.pandas_dtype(self.dtype))

    def plain(self, series: pd.Series) -> NDArray[Any]:
        if self.type == "text":
            return np.where(series.isna(), np.array(None), series.to_numpy(dtype=object))
        return series.to_numpy() if self.type == "date" else series.to_numpy(dtype=float, na_value=np.nan)

    def rules(self) -> Iterator[Rule]:
        name, above, at_least = self.name, self.above, self.at_least
        if self.type == "number":
            yield Rule(name, "is not a finite number", lambda values: np.isinf(values[name]))
        if above is not None:
            bound = "zero" if above == 0 else f"{above:g} {self.unit}"
            yield Rule(name, f"must be above {bound}", lambda values: values[name] <= above)
        if at_least is not None:
            cause = "must not be negative" if at_least == 0 else f"must be at least {at_least:g}"
            yield Rule(name, cause, lambda values: values[name] < at_least)


@dataclass(frozen=True)
class Kind:
    """One kind of record. A column added after a release must be nullable, or a flag.

    `repeats`: several rows may share a key. `measures`: columns that mark a table as this kind.
    `choices`: for each entry, a file must have every column of one of its alternatives.
    `inputs`: columns that a file may have in place of others, and that are not stored.
    `complete`: fills in what follows from the rest of a row, and yields what it assumed.
    `rising`: a column that must not fall within a key.
    """

    name: str
    row_is: str
    fields: tuple[Column, ...]
    key: tuple[str, ...]
    measures: tuple[str, ...]
    repeats: bool = False
    choices: tuple[tuple[tuple[str, ...], ...], ...] = ()
    inputs: tuple[Column, ...] = ()
    row_rules: tuple[Rule, ...] = ()
    complete: Callable[[Values], Iterator[str]] | None = None
    rising: str | None = None

    @functools.cached_property
    def columns(self) -> tuple[str, ...]:
        return tuple(field.name for field in self.fields)

    @functools.cached_property
    def dtypes(self) -> dict[str, str]:
        return {field.name: field.dtype for field in self.fields}

    @functools.cached_property
    def rules(self) -> tuple[Rule, ...]:
        own = (rule for field in (*self.fields, *self.inputs) for rule in field.rules())
        return (*own, *self.row_rules)

    @functools.cached_property
    def schema(self) -> "pa.DataFrameSchema":
        """The pandera schema of a table of these records. Further columns, such as the source, may follow."""
        import pandera.pandas as pa

        return pa.DataFrameSchema(
            {field.name: pa.Column(_pandera_dtype(field), nullable=field.nullable) for field in self.fields},
            checks=pa.Check(self._obeys_rules, name=f"the rules of {self.name} records", ignore_na=False),
            unique=None if self.repeats else list(self.key),
            name=self.name,
        )

    def validate_each(self, frames: Sequence[pd.DataFrame]) -> None:
        """pandera takes as long over fifty rows as over thousands, so several tables go in one."""
        if len(frames) == 1:
            self.schema.validate(frames[0], inplace=True)
        elif frames:
            schema = copy.copy(self.schema)
            schema.unique = None if self.repeats else [*self.key, "table"]
            table = np.repeat(np.arange(len(frames)), [len(frame) for frame in frames])
            schema.validate(pd.concat(frames, ignore_index=True).assign(table=table), inplace=True)

    def frame(self, values: Values, **further: Any) -> pd.DataFrame:
        typed = {field.name: field.typed(values[field.name]) for field in self.fields}
        return pd.DataFrame(typed | further, copy=False)

    def empty(self) -> pd.DataFrame:
        return self.frame({field.name: field.blanks(0) for field in self.fields})

    def _obeys_rules(self, frame: pd.DataFrame) -> pd.Series:
        values = {field.name: field.plain(frame[field.name]) for field in self.fields}
        values |= {field.name: field.blanks(len(frame)) for field in self.inputs}
        broken = np.logical_or.reduce([rule.broken(values) for rule in self.rules])
        return pd.Series(~broken, index=frame.index)


def _pandera_dtype(field: Column) -> Any:
    return pd.api.types.pandas_dtype(field.dtype)


def given(values: NDArray[Any]) -> Mask:
    return np.asarray(~pd.isna(values))
