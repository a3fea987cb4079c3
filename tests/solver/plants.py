"""Small scenarios for the solver's tests, and closed forms written independently of the package."""

import math

import twin

CP = 4180.0
LIQUID = {"density": "1000 kg/m3", "heat_capacity": "4180 J/(kg K)"}
VISCOUS = LIQUID | {"viscosity": "0.8 cP", "conductivity": "0.6 W/(m K)"}
STORAGE = {"shell_volume": "0.29 m3", "tube_volume": "0.053 m3", "wall_heat_capacity": "128 kJ/K"}
FILMS = {"area": "20 m2", "shell_coefficient": "2500 W/(m2 K)", "tube_coefficient": "2000 W/(m2 K)"}
FILMS_UA = 20 / (1 / 2500 + 1 / 2000)
GEOMETRY = {
    "tubes": 100,
    "tube_outer_diameter": "19 mm",
    "tube_inner_diameter": "15 mm",
    "tube_length": "3 m",
    "tube_pitch": "23.75 mm",
    "shell_diameter": "300 mm",
    "baffle_spacing": "300 mm",
    "material": "carbon steel",
}


def source(flow, celsius, fluid="liquid", bar=5):
    return {
        "fluid": fluid,
        "flow": f"{flow} kg/s",
        "temperature": f"{celsius} degC",
        "pressure": f"{bar} bar",
    }


def plant(**tables):
    fluids = {"liquid": LIQUID, "viscous": VISCOUS} | tables.pop("fluid", {})
    return twin.load({"format": 1, "fluid": fluids, **tables})


def cooler(fluid="liquid", tables=None, **exchanger):
    """5 kg/s at 90 degC in the shell, against 8 kg/s at 25 degC in the tubes."""
    if "geometry" not in exchanger:
        exchanger.setdefault("datasheet", FILMS | STORAGE)
    return plant(
        source={"hot": source(5, 90, fluid), "cold": source(8, 25, fluid)},
        exchanger={"E1": {"shell_inlet": "hot", "tube_inlet": "cold"} | exchanger},
        **(tables or {}),
    )


def run(duration, interval=None, *events, **keys):
    """The tables of a simulation, with events as (at, set, to[, ramp])."""
    simulation = {"duration": duration} | ({"interval": interval} if interval else {}) | keys
    return {
        "simulation": simulation,
        "event": [dict(zip(("at", "set", "to", "ramp"), event, strict=False)) for event in events],
    }


def counterflow_duty(ua, one, other, difference):
    small, large = sorted((one, other))
    ntu, ratio = ua / small, small / large
    if ratio == 1:
        return small * difference * ntu / (1 + ntu)
    decay = math.exp(-ntu * (1 - ratio))
    return small * difference * (1 - decay) / (1 - ratio * decay)


def rated(scenario):
    return twin.summary(twin.rate(scenario))


def warned(result, *words):
    warnings = result["warnings"] if isinstance(result, dict) else twin.summary(result)["warnings"]
    return [warning for warning in warnings if all(word in warning for word in words)]
