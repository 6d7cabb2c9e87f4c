import numpy as np
import pandas as pd


def fleet(lots=25, visits=3, b=1.0, speed_cv=0.0, seed=0, oldest=50):
    """Simulated lot means from the parameters of Park and Kim (2013), whose B10 life is 40.170 years."""
    rng = np.random.default_rng(seed)
    age = rng.uniform(5, oldest - 5 * (visits - 1), (lots, 1)) + 5 * np.arange(visits)
    speed = rng.gamma(speed_cv**-2, speed_cv**2, (lots, 1)) if speed_cv else 1
    shape = speed * 0.4313 * 50 * (age / 50) ** b
    loss = np.cumsum(rng.gamma(np.diff(shape, prepend=0), 1 / 2.5196), axis=1)
    value = 563.9 - loss + rng.normal(0, np.hypot(0.5, 0.3), age.shape)
    unit = np.repeat([f"L{lot:02}" for lot in range(lots)], visits)
    return pd.DataFrame({"unit": unit, "age": age.ravel(), "value": value.ravel(), "standard_error": 0.5})
