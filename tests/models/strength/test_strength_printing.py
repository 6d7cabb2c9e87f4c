"""A result prints in a line or two, however large its sample."""

import numpy as np
import pytest

from lotwatch.models import strength

VALUES = 100 * np.random.default_rng(1).weibull(20, 60)
RESULTS = {
    "weibull": lambda values: strength.fit_weibull(values),
    "normal": lambda values: strength.fit_normal(values),
    "lognormal": lambda values: strength.fit_lognormal(values),
    "batch": lambda values: strength.fit_weibull_batch(np.tile(values, (500, 1))),
    "choice": lambda values: strength.choose_distribution(values),
    "basis": lambda values: strength.basis_values(values),
    "acceptance": lambda values: strength.acceptance_test(values[:1], values),
    "size law": lambda values: strength.fit_size_law(values, np.ones(values.size)),
}


@pytest.mark.parametrize("count", [2, 60])
@pytest.mark.parametrize("name", RESULTS)
def test_a_result_prints_briefly_with_no_arrays_or_nan(name, count):
    result = RESULTS[name](VALUES[:count])
    text = repr(result)
    assert text.startswith(f"{type(result).__name__}(")
    assert len(text) < 200
    assert "[" not in text and "nan" not in text


def test_a_fit_prints_its_parameters_or_why_it_has_none():
    assert repr(strength.fit_normal([8, 8, 12, 12])) == "NormalFit(status='ok', mu=10, sigma=2)"
    assert "at least 3 failures" in repr(strength.fit_weibull([8, 12]))
