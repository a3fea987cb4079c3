"""Laws for the growth of a deposit's thermal resistance, m2 K/W, on its own side's area."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from twin.compiled import Record, kernel

FIXED, LINEAR, ASYMPTOTIC, FALLING_RATE, EBERT_PANCHAL, DEPOSITION_REMOVAL = range(6)
FOULING_LAWS = {
    "fixed": FIXED,
    "linear": LINEAR,
    "asymptotic": ASYMPTOTIC,
    "falling-rate": FALLING_RATE,
    "ebert-panchal": EBERT_PANCHAL,
    "deposition-removal": DEPOSITION_REMOVAL,
}
LOCAL_LAWS = ("ebert-panchal", "deposition-removal")

GAS_CONSTANT = 8.314462618


class Law(Record):
    """One side's law. `kind` is a value of FOULING_LAWS; the rest are the scenario's keys, in SI."""

    kind: int
    rate: float
    asymptote: float
    time_constant: float
    alpha: float
    gamma: float
    activation_energy: float
    reference_temperature: float
    removal: float


@kernel
def fouling_rate(
    law: Law,
    resistance: float,
    reynolds: float,
    shear: float,
    bulk_temperature: float,
    surface_temperature: float,
) -> float:
    """Growth of the resistance per second, at a wall shear stress in Pa and temperatures in K."""
    if law.kind == LINEAR:
        return law.rate
    if law.kind == ASYMPTOTIC:
        return (law.asymptote - resistance) / law.time_constant
    if law.kind == FALLING_RATE:
        scale = law.rate * law.time_constant
        return law.rate * scale / (scale + max(resistance, 0.0)) if scale > 0 else 0.0
    if law.kind == EBERT_PANCHAL:
        if reynolds <= 0:
            return 0.0  # nothing is carried to the wall, though the formula grows without bound
        film = bulk_temperature + 0.55 * (surface_temperature - bulk_temperature)
        exponent = -0.88 * math.log(reynolds) - law.activation_energy / (GAS_CONSTANT * film)
        net = law.alpha * math.exp(exponent) - law.gamma * shear
        # Fading the removal out instead would make a clean wall stiff, and an integrator crawl there.
        return net if net > 0 or resistance > 0 else 0.0
    if law.kind == DEPOSITION_REMOVAL:
        coolness = 1 / surface_temperature - 1 / law.reference_temperature
        deposition = law.rate * math.exp(-law.activation_energy / GAS_CONSTANT * coolness)
        return deposition - law.removal * shear * resistance
    return 0.0


def grown(
    law_name: str, age: ArrayLike, start_resistance: ArrayLike, **parameters: Any
) -> NDArray[np.float64]:
    """The resistance after `age` seconds of growth, for a law that depends on time alone.

    All arguments broadcast. A negative age, as during an induction time, means no growth yet.
    """
    time = np.maximum(np.asarray(age, dtype=float), 0.0)
    start = np.asarray(start_resistance, dtype=float)
    if law_name == "fixed":
        growth = np.zeros_like(time)
    elif law_name == "linear":
        growth = parameters["rate"] * time
    elif law_name == "asymptotic":
        growth = (start - parameters["asymptote"]) * np.expm1(-time / parameters["time_constant"])
    elif law_name == "falling-rate":
        # (scale + R)^2 grows linearly; this form of the root keeps its digits at small ages.
        scale = parameters["rate"] * parameters["time_constant"]
        gain = 2 * scale * parameters["rate"] * time
        divisor = scale + start + np.sqrt((scale + start) ** 2 + gain)
        growth = gain / np.where(divisor > 0, divisor, 1.0)
    else:
        raise ValueError(f"The {law_name} law depends on conditions, and has no closed form in time.")
    return np.asarray(start + growth)
