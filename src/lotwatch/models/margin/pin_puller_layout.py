"""The rows that the pin puller's integrator takes and gives, in SI units. Importing this costs no numba.

numba's cache notices changes to the kernel's own file only: clear the cache after changing this one.
"""

# `other_loss` is the heat lost to the walls, and the work of filling the room that the burnt charge leaves.
STATE_NAMES = (
    "density", "pressure", "volume", "depth", "speed", "travel", "rate", "work", "other_loss", "time",
)  # fmt: skip
CONSTANT_NAMES = (
    "area", "inverse_mass", "friction", "shear", "shear_end", "lock_start", "lock_slope", "goal",
    "inverse_radius", "surface", "solid_density", "exponent", "source", "gamma", "cooling",
    "inverse_gas_constant", "wall",
)  # fmt: skip
ARRIVED, STALLED, UNFINISHED = range(3)
