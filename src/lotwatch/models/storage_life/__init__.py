"""Storage life from a characteristic that drifts towards a limit: the gamma process."""

from lotwatch.models.storage_life.fit import DegradationFit, Life, fit_degradation
from lotwatch.models.storage_life.forecast import Forecasts, LotForecast
from lotwatch.models.storage_life.increments import GammaProcess, fit_increments
from lotwatch.models.storage_life.paper import ExponentialTrend, fit_exponential_trend, fit_moments
from lotwatch.models.storage_life.readings import Readings

__all__ = [
    "DegradationFit",
    "ExponentialTrend",
    "Forecasts",
    "GammaProcess",
    "Life",
    "LotForecast",
    "Readings",
    "fit_degradation",
    "fit_exponential_trend",
    "fit_increments",
    "fit_moments",
]
