"""Simulated fleets with a known life, for the storage-life studies. Shares no code with the model."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import optimize, special

# Park and Kim (2013): the KM4A2 charge.
C, RATE, START, LIMIT, ROUND_SD = 0.4313, 2.5196, 563.9, 554.84, 1.51
# Assumed: every shape of time reaches the paper's mean loss at this age.
MATCHING_AGE = 50.0


@dataclass(frozen=True)
class Case:
    """Lots are first tested at 5 years or more, then every 3 to 7 years, and never past `oldest`."""

    lots: int
    visits: int
    b: float = 1.0
    speed_cv: float = 0.0
    flat_years: float = 0.0
    day_sd: float = 0.3
    start_sd: float = 0.0
    oldest: float = 50.0
    rounds: int = 10
    # A lognormal factor on the size of the loss, in place of the model's gamma factor on its shape.
    lognormal_lots: bool = False

    def shape(self, age):
        clock = np.maximum(age - self.flat_years, 0) / (MATCHING_AGE - self.flat_years)
        return C * MATCHING_AGE * clock**self.b

    def factors(self, normal):
        """A lot's factors on the shape and on the size of its loss, from a standard normal number."""
        one = np.ones_like(normal)
        if self.speed_cv == 0:
            return one, one
        if self.lognormal_lots:
            variance = np.log1p(self.speed_cv**2)
            return one, np.exp(np.sqrt(variance) * normal - variance / 2)
        return special.gammaincinv(self.speed_cv**-2, special.ndtr(normal)) * self.speed_cv**2, one

    @cached_property
    def true_b10(self):
        nodes, weights = special.roots_hermitenorm(20)
        on_shape, on_size = self.factors(nodes)
        room = np.maximum(START - LIMIT + self.start_sd * nodes, 0)[:, None] / on_size

        def failed(age):
            return (
                weights @ special.gammaincc(self.shape(age) * on_shape, RATE * room) @ weights / (2 * np.pi)
            )

        return optimize.brentq(lambda age: failed(age) - 0.1, self.flat_years + 0.1, 200)

    def fleet(self, rng):
        """Ages, true values and readings as (lots, visits + 1), and the standard error.

        The last column is one more visit, to be predicted.
        """
        gaps = rng.uniform(3, 7, (self.lots, self.visits))
        first = rng.uniform(5, self.oldest - gaps[:, :-1].sum(axis=1))
        age = np.cumsum(np.column_stack([first, gaps]), axis=1)
        on_shape, on_size = self.factors(rng.standard_normal((self.lots, 1)))
        steps = rng.gamma(np.diff(self.shape(age), prepend=0) * on_shape, 1 / RATE)
        loss = np.cumsum(steps, axis=1) * on_size
        true = START + rng.normal(0, self.start_sd, (self.lots, 1)) - loss
        error = ROUND_SD / np.sqrt(self.rounds)
        return age, true, true + rng.normal(0, np.hypot(error, self.day_sd), age.shape), error
