"""The pin puller worked out by other means, for the benchmarks and tests to compare with."""

import math

import numpy as np
from scipy import stats
from scipy.integrate import solve_ivp

from lotwatch.models.margin import Distribution, pull_pins


def solve_with_scipy(x, rtol=1e-5, method="RK45"):
    """(arrived, the gas's work in J, travel in mm) at arrival or a stall. `x` holds plain numbers."""
    area, mass, radius = x["pin_area_mm2"] * 1e-6, x["pin_mass_g"] * 1e-3, x["grain_radius_um"] * 1e-6
    solid, gamma, gas = x["charge_density_kg_m3"], x["heat_capacity_ratio"], x["gas_constant_j_kg_k"]
    grains = x["charge_mg"] * 1e-6 / (solid * 4 / 3 * math.pi * radius**3)
    heat_of_gas = x["efficiency"] * gamma * gas * x["flame_temperature_k"]
    a, n, wall, cooling = (
        x["burn_rate_cm_s"] / 100,
        x["burn_exponent"],
        x["wall_temperature_k"],
        x["heat_loss_w_k"],
    )
    friction = x["oring_force_n"] + x["friction_coefficient"] * x["load_n"]
    shear_end, lock_start, goal = (
        x[f"{key}_mm"] / 1e3 for key in ("shear_travel", "lock_start", "required_travel")
    )
    lock_slope = x["lock_force_n"] / (x["stroke_mm"] / 1e3 - lock_start)

    def rates(_, y, moving, shear, slope):
        density, pressure, volume, depth, speed, travel, _work = y.tolist()
        burn = a * abs(pressure / 1e6) ** n
        freed = grains * 4 * math.pi * max(radius - depth, 0) ** 2 * burn
        growth = freed + area * speed
        loss = cooling * (pressure / (density * gas) - wall)
        rise = (heat_of_gas * solid * freed - gamma * pressure * growth - (gamma - 1) * loss) / volume
        net = pressure * area - friction - shear - slope * (travel - lock_start)
        thickening = (solid * freed - density * growth) / volume
        return thickening, rise, growth, burn, moving * net / mass, speed, pressure * area * speed

    def run(y, events, *forces, until=1e3):
        for event in events:
            event.terminal, event.direction = True, 1
        atol = rtol * np.array([1, 1e5, 1e-7, radius / 3, 1, goal / 3, 1])
        done = solve_ivp(rates, (0, until), y, method, events=events, args=forces, rtol=rtol, atol=atol)
        met = len(done.t_events[0]) > 0
        if not met and events[0](0, done.y[:, -1]) > 0:
            # One step carried the pin past the zone's end and back again, unseen: stop at the turn instead.
            return run(y, events[:1], *forces, until=done.t[-1])
        return done.y[:, -1], met

    pressure = x["initial_pressure_mpa"] * 1e6
    y = [pressure / (gas * wall), pressure, x["initial_volume_cm3"] * 1e-6, 0, 0, 0, 0]
    breakaway = (friction + x["shear_force_n"]) / area
    y, going = run(y, [lambda _, y, *f: y[1] - breakaway, lambda _, y, *f: y[3] - radius], 0, 0, 0)
    for end, shear, slope in ((shear_end, x["shear_force_n"], 0), (lock_start, 0, 0), (goal, 0, lock_slope)):
        if going:
            events = [lambda _, y, *f, end=end: y[5] - end, lambda _, y, *f: -y[4] - 1e-12]
            y, going = run(y, events, 1, shear, slope)
    return going, y[6], y[5] * 1e3


def four_input_device(device):
    """With only the inputs that matter left random, so that quadrature can check the tail."""
    kept = ("charge_mg", "burn_rate_cm_s", "burn_exponent", "lock_force_n")
    fixed = [name for name in device.random_names if name not in kept]
    return device.with_inputs({name: Distribution("constant", device.inputs[name].mean) for name in fixed})


def tail_by_quadrature(device, burn_nodes=300):
    """Of a `four_input_device`: bisect for the lock force that just stalls the pin, and sum over the rest."""

    def positive_normal(name):
        law = device.inputs[name]
        return stats.truncnorm(-law.mean / law.sd, np.inf, law.mean, law.sd)

    edges = np.append(0, np.linspace(0.03, 1.2, burn_nodes) ** 2)
    nodes = {
        "burn_rate_cm_s": (
            (edges[1:] + edges[:-1]) / 2,
            np.diff(positive_normal("burn_rate_cm_s").cdf(edges)),
        )
    }
    for name, count in (("charge_mg", 9), ("burn_exponent", 5)):
        scores, weights = np.polynomial.hermite_e.hermegauss(count)
        nodes[name] = (device.inputs[name].mean + device.inputs[name].sd * scores, weights / weights.sum())
    grids, weights = (np.meshgrid(*part) for part in zip(*nodes.values(), strict=True))
    values = {name: law.mean for name, law in device.inputs.items()}
    values |= {name: grid.ravel() for name, grid in zip(nodes, grids, strict=True)}
    low, width = np.zeros(grids[0].size), 20_000.0
    for _ in range(12):
        width /= 2
        low += width * pull_pins(values | {"lock_force_n": low + width}).arrived
    return float(np.prod(weights, axis=0).ravel() @ positive_normal("lock_force_n").sf(low + width / 2))
