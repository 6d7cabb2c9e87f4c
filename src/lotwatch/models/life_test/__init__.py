"""Life under stress: Weibull or lognormal, with a power law in stress or Arrhenius' law in temperature."""

from lotwatch.models.life_test.fit import LifeTestFit, fit_life_test

__all__ = ["LifeTestFit", "fit_life_test"]
