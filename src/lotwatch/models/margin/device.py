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
    """What a device's model returns: one value for each sample.

    Attributes
    ----------
    strength, stress : ndarray
        In the same unit.
    margin : ndarray, optional
        The device works where this is above zero. Default: strength less stress.
    unfinished : ndarray of bool, optional
        Samples that the model could not compute.

    Examples
    --------
    >>> import numpy as np
    >>> Response(strength=np.array([5.0, 3.0]), stress=np.array([4.0, 4.0]))
    Response: 1 of 2 failed, 0 unfinished
    """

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

    def __repr__(self) -> str:
        failed = self.failed
        return f"Response: {failed.sum():,} of {failed.size:,} failed, {self.unfinished_count:,} unfinished"


def stress_strength_model(values: Mapping[str, Array]) -> Response:
    """The model whose two inputs are the strength and the stress themselves."""
    return Response(values["strength"], values["stress"])


@dataclass(frozen=True)
class Device:
    """Independent inputs, and a model that turns them into a strength and a stress.

    Attributes
    ----------
    inputs : mapping of str to Distribution
        The default model needs "strength" and "stress".
    model : callable
        Takes an array for each input, and returns a Response. It is called from several threads at once.

    Examples
    --------
    >>> from lotwatch.models.margin import Device, Distribution
    >>> strength, stress = Distribution("normal", 120, 3), Distribution("normal", 100, 4)
    >>> device = Device({"strength": strength, "stress": stress})
    >>> device.with_mean("stress", 110).inputs["stress"].mean
    110.0
    """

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
