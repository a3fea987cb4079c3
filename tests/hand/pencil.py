"""A rating as it is done on paper, written apart from the package, into which a slip can be planted."""

import math

import ht

UNITS = {
    "area": "m2",
    "velocity": "m/s",
    "coefficient": "W/(m2 K)",
    "u": "W/(m2 K)",
    "diameter": "m",
    "duty": "W",
    "temperature": "K",
    "lmtd": "K",
    "drop": "Pa",
    "ua": "W/K",
}

# Each slip, the step at which it is made, and words that its cause must hold.
SLIPS = {
    "exponent": ("tube_nusselt", "Dittus-Boelter exponent"),
    "ratio": ("u", "ratio inverted"),
    "inside": ("area", "inside area"),
    "passes": ("tube_flow_area", "passes forgotten"),
    "swapped": ("ntu", "Cmin and Cmax"),
    "counterflow": ("effectiveness", "F left out"),
    "fanning": ("tube_pressure_drop", "Fanning"),
    "decade": ("tube_reynolds", "power of ten"),
    "factor": ("shell_coefficient", "unexplained factor"),
    "parallel": ("lmtd", "parallel-flow LMTD"),
    "arithmetic": ("lmtd", "arithmetic mean"),
    "no F": ("duty", "F left out"),
}
BY_LMTD = ("parallel", "arithmetic", "no F")


def random_plant(random):
    """Tables in which both flows are turbulent and the tubes fit."""

    def fluid():
        return {
            "density": f"{random.uniform(750, 1050)} kg/m3",
            "heat_capacity": f"{random.uniform(2000, 4200)} J/(kg K)",
            "viscosity": f"{random.uniform(0.4, 1.2)} mPa s",
            "conductivity": f"{random.uniform(0.15, 0.65)} W/(m K)",
        }

    passes, tubes, outer = (
        random.choice([1, 2, 4]),
        random.randrange(60, 200, 4),
        random.choice([0.019, 0.025]),
    )
    inner, shell = outer - random.uniform(0.003, 0.005), 1.25 * outer * (1.25 * math.sqrt(tubes) + 2)
    flow = random.uniform(1000, 2000) * tubes / passes * math.pi * inner**2 / 4
    temperatures = [f"{random.uniform(80, 150)} degC", f"{random.uniform(0, 40)} degC"]
    random.shuffle(temperatures)
    flows = (flow * random.uniform(0.4, 2), flow)
    return {
        "format": 1,
        "fluid": {"a": fluid(), "b": fluid()},
        "source": {
            name: {"fluid": name, "flow": f"{rate} kg/s", "temperature": temperature, "pressure": "20 bar"}
            for name, rate, temperature in zip("ab", flows, temperatures, strict=True)
        },
        "exchanger": {
            "E1": {
                "shell_inlet": "a",
                "tube_inlet": "b",
                "tube_passes": passes,
                "shells": random.choice([1, 1, 2]),
                "shell_method": "kern",
                "tube_method": "dittus-boelter",
                "geometry": {
                    "tubes": tubes,
                    "tube_outer_diameter": f"{outer} m",
                    "tube_inner_diameter": f"{inner} m",
                    "tube_length": f"{random.uniform(3, 6)} m",
                    "tube_pitch": f"{1.25 * outer} m",
                    "tube_layout": random.choice([30, 90]),
                    "shell_diameter": f"{shell} m",
                    "baffle_spacing": f"{shell * random.uniform(0.3, 0.6)} m",
                    "wall_conductivity": f"{random.uniform(15, 60)} W/(m K)",
                },
                "tube_fouling": {"resistance": f"{random.choice([0, 1e-4])} m2 K/W"},
            }
        },
    }


def by_hand(scenario, slip="", by_lmtd=False):
    """Every step, in the order of working, in SI. `slip` may also be the shortcut "flat" or "thin"."""
    exchanger, shell, tube = scenario.exchanger["E1"], scenario.source["a"], scenario.source["b"]
    g, a, b = exchanger.geometry, scenario.fluid["a"], scenario.fluid["b"]
    outer, inner, passes, shells = (
        g.tube_outer_diameter,
        g.tube_inner_diameter,
        exchanger.tube_passes,
        exchanger.shells,
    )
    heated, v = tube.temperature < shell.temperature, {}

    v["tube_flow_area"] = g.tubes / (1 if slip == "passes" else passes) * math.pi * inner**2 / 4
    v["tube_velocity"] = speed = tube.flow.value / b.density / v["tube_flow_area"]
    v["tube_reynolds"] = re = b.density * speed * inner / b.viscosity * (10 if slip == "decade" else 1)
    v["tube_prandtl"] = pr = b.heat_capacity * b.viscosity / b.conductivity
    v["tube_nusselt"] = ht.turbulent_Dittus_Boelter(re, pr, heating=heated != (slip == "exponent"))
    v["tube_coefficient"] = v["tube_nusselt"] * b.conductivity / inner

    cell = g.tube_pitch**2 * (1 if g.tube_layout == 90 else 0.866)
    v["shell_equivalent_diameter"] = de = 4 * (cell - math.pi * outer**2 / 4) / (math.pi * outer)
    v["shell_flow_area"] = g.shell_diameter * g.baffle_spacing * (1 - outer / g.tube_pitch)
    v["shell_reynolds"] = shell.flow.value / v["shell_flow_area"] * de / a.viscosity
    v["shell_prandtl"] = a.heat_capacity * a.viscosity / a.conductivity
    v["shell_nusselt"] = 0.36 * v["shell_reynolds"] ** 0.55 * v["shell_prandtl"] ** (1 / 3)
    v["shell_coefficient"] = v["shell_nusselt"] * a.conductivity / de * (1.37 if slip == "factor" else 1)

    ratio = {"ratio": inner / outer, "thin": 1}.get(slip, outer / inner)
    wall = (
        (outer - inner if slip in ("flat", "thin") else outer * math.log(outer / inner))
        / 2
        / g.wall_conductivity
    )
    inside = 1 / v["tube_coefficient"] + exchanger.tube_fouling.resistance
    v["u"] = 1 / (1 / v["shell_coefficient"] + wall + ratio * inside)
    v["area"] = shells * g.tubes * math.pi * (inner if slip == "inside" else outer) * g.tube_length
    v["ua"] = v["u"] * v["area"]

    rates = {"shell": shell.flow.value * a.heat_capacity, "tube": tube.flow.value * b.heat_capacity}
    least, most = sorted(rates.values())
    ntu = v["ua"] / (most if slip == "swapped" else least)
    if passes == 1 or slip == "counterflow":
        effectiveness = ht.effectiveness_from_NTU(ntu, least / most)
    else:
        r = rates["shell"] / rates["tube"]
        each = ht.temperature_effectiveness_TEMA_E(r, ntu * least / rates["shell"] / shells, passes)
        gain = ((1 - each * r) / (1 - each)) ** shells
        effectiveness = (gain - 1) / (gain - r) * rates["shell"] / least
    span = shell.temperature - tube.temperature
    heat = effectiveness * least * span
    outlets = {
        "shell_outlet.temperature": shell.temperature - heat / rates["shell"],
        "tube_outlet.temperature": tube.temperature + heat / rates["tube"],
    }
    if by_lmtd:
        v |= outlets
        shell_out, tube_out = outlets.values()
        ends = (abs(shell.temperature - tube_out), abs(shell_out - tube.temperature))
        factor = abs(heat) / v["ua"] / _log_mean(*ends)
        v["lmtd"] = sum(ends) / 2 if slip == "arithmetic" else _log_mean(*ends)
        if slip == "parallel" and (shell_out - tube_out) * span > 0:
            v["lmtd"] = _log_mean(abs(span), abs(shell_out - tube_out))
        v["f_factor"] = factor
        v["duty"] = v["ua"] * v["lmtd"] * (1 if slip == "no F" else factor)
    else:
        v |= {"ntu": ntu, "effectiveness": effectiveness, "duty": abs(heat)} | outlets

    friction = 0.02
    for _ in range(20):
        friction = (-2 * math.log10(2.51 / re / math.sqrt(friction))) ** -2
    heads = friction / (4 if slip == "fanning" else 1) * g.tube_length / inner + 2.5
    v["tube_pressure_drop"] = shells * passes * heads * b.density * speed**2 / 2
    return v


def _log_mean(first, last):
    return (first - last) / math.log(first / last)


def written(values):
    """A [hand] table, to four figures."""
    table = {}
    for name, value in values.items():
        unit = UNITS.get(name.replace(".", "_").rpartition("_")[2])
        table[f"E1.{name}"] = f"{value:.4g} {unit}" if unit else float(f"{value:.4g}")
    return table
