"""A result prints in one line, however many shots lie behind it."""

import numpy as np
import pytest

from lotwatch.models.sensitivity import (
    compare_with_baseline,
    fit_sensitivity,
    fit_sensitivity_batch,
    next_neyer,
)

HEIGHTS = np.arange(40.5, 45)
CUTS = [1, 3, 4, 5, 8]
PAPER = fit_sensitivity(HEIGHTS, CUTS, 8)
ALL_GO = fit_sensitivity(np.arange(1000), np.ones(1000))


@pytest.mark.parametrize(
    ("result", "words"),
    [
        (PAPER, "mu=42.342, sigma=1.609"),
        (fit_sensitivity(10**HEIGHTS, CUTS, 8, log=True), "mu=42.342, sigma=1.609; probit on log10"),
        (ALL_GO, "no estimate: all_go; 1000 shots"),
        (PAPER.level(0.001, side="lower"), "0.1% go at 37.369; one-sided 95% lower bound"),
        (compare_with_baseline(PAPER, PAPER), "no move detected"),
        (compare_with_baseline(ALL_GO, PAPER), "whole curves only"),
        (fit_sensitivity_batch(HEIGHTS, [CUTS] * 500, 8), "500 tests: 500 ok"),
        (next_neyer(HEIGHTS, CUTS, 8, mu_min=40, mu_max=45, sigma_guess=1), "d_optimal"),
    ],
)
def test_a_result_prints_in_one_short_line(result, words):
    text = repr(result)
    assert words in text
    assert len(text) <= 110 and "\n" not in text
