import numpy as np
import pytest
from simulated_fleets import fleet

from lotwatch.models.storage_life import Forecasts, Readings, fit_degradation


def test_bands_hold_nine_in_ten_later_results():
    table = fleet(200, speed_cv=0.25)
    later = table.index % 3 == 2
    forecasts = Forecasts(fit_degradation(Readings.of(*table[~later].T.to_numpy()), 554.84))
    inside = []
    for lot, age, value, error in table[later].itertuples(index=False):
        low, high = forecasts.lot(lot).band([age], [0.05, 0.95], error)[:, 0]
        inside.append(low < value < high)
    # Three binomial SDs.
    assert np.mean(inside) == pytest.approx(0.9, abs=0.064)


def test_results_print_briefly_and_in_the_users_terms():
    fit = fit_degradation(Readings.of(*fleet().T.to_numpy()), 554.84)
    forecasts = Forecasts(fit)
    for result in (fit, fit.levels, fit.gamma, fit.life(), forecasts, forecasts.lot(), forecasts.lot("L03")):
        assert len(repr(result)) < 200
        assert "array" not in repr(result) and "-5" not in repr(result)
    assert "limit=554.84, 75 results on 25 lots" in repr(fit)
    assert "lot 'L03'" in repr(forecasts.lot("L03"))


@pytest.mark.parametrize("lots", [0, 2])
def test_a_fit_without_a_life_prints_why(lots):
    text = repr(fit_degradation(Readings.of(*fleet(lots).T.to_numpy()), 554.84, fails="below"))
    assert "limit=554.84" in text and "at least 3 lots" in text and "B10" not in text
