"""A device: independent inputs, and a model that turns them into a strength C and a stress B.

It works where its margin, C − B unless the model says otherwise, is above zero.
"""

import dataclasses
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from lotwatch.models.margin.distribution import Array, Distribution

Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Response:
    """One value for each sample. `unfinished` marks samples that the model could not compute."""

    strength: Array
    stress: Array
    margin: Array | None = None
    unfinished: Mask | None = None

    @property
    def failed(self) -> Mask:
        """A sample that is unfinished, or not a number, counts as a failure."""
        works = self.strength > self.stress if self.margin is None else self.margin > 0
        return ~works if self.unfinished is None else ~works | self.unfinished

    @property
    def unfinished_count(self) -> int:
        return 0 if self.unfinished is None else int(self.unfinished.sum())


def stress_strength_model(values: Mapping[str, Array]) -> Response:
    """The model whose two inputs are the strength and the stress themselves."""
    return Response(values["strength"], values["stress"])


@dataclass(frozen=True)
class Device:
    """`model` takes an array for each input, and is called from several threads at once."""

    inputs: Mapping[str, Distribution]
    model: Callable[[Mapping[str, Array]], Response] = stress_strength_model

    def __hash__(self) -> int:
        return hash((frozenset(self.inputs.items()), self.model))

    @property
    def random_names(self) -> list[str]:
        """Sorted, so that the order of a file's keys does not change what a seed gives."""
        return sorted(name for name, law in self.inputs.items() if law.is_random)

    def with_inputs(self, changed: Mapping[str, Distribution]) -> "Device":
        return dataclasses.replace(self, inputs={**self.inputs, **changed})

    def with_mean(self, name: str, mean: float) -> "Device":
        return self.with_inputs({name: self.inputs[name].with_mean(mean)})

    def respond(self, scores: Array) -> Response:
        """`scores` has a row for each of `random_names` and a column for each sample."""
        rows = dict(zip(self.random_names, scores, strict=True))
        return self.model(
            {
                name: law.value_at(rows[name]) if law.is_random else np.full(scores.shape[1], law.location)
                for name, law in self.inputs.items()
            }
        )
