"""A seeded, simulated fleet: items of 40 lots, each lot fired twice with 25 rounds."""

import numpy as np

LOTS_PER_ITEM = 40
ROUNDS_PER_VISIT = 25
HEADER = "item,lot,manufactured,test_date,round,velocity_m_s,simulated\n"
REFERENCE_M_S = 563.9
SHAPE_PER_YEAR, RATE_PER_M_S = 0.4313, 2.5196


def settings_text(items):
    return "".join(
        f"[items.I{item:03d}.velocity]\nreference_m_s = {REFERENCE_M_S}\nmax_sd_m_s = 1.51\n"
        for item in range(items)
    )


def lot_rows(item, lot):
    random = np.random.default_rng([item, lot])
    made = int(random.integers(1985, 2016))
    years = sorted(random.choice(np.arange(made + 2, 2026), 2, replace=False))
    losses = np.cumsum(random.gamma(SHAPE_PER_YEAR * np.diff([made, *years]), 1 / RATE_PER_M_S))
    return "".join(
        f"I{item:03d},L{lot:03d},{made}-04-01,{year}-06-15,{number},{velocity:.1f},yes\n"
        for year, loss in zip(years, losses, strict=True)
        for number, velocity in enumerate(
            random.normal(REFERENCE_M_S - loss + random.normal(0, 0.3), 1.0, ROUNDS_PER_VISIT), 1
        )
    )


def write_fleet(inbox, items):
    for item in range(items):
        for lot in range(LOTS_PER_ITEM):
            (inbox / f"I{item:03d}_L{lot:03d}.csv").write_text(HEADER + lot_rows(item, lot))
