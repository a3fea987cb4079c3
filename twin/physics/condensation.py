"""Film condensation of a pure vapour on a bank of horizontal tubes."""

from __future__ import annotations

import math

from twin.compiled import kernel

GRAVITY = 9.80665


@kernel
def film_condensation_factor(
    liquid_density: float,
    vapour_density: float,
    liquid_viscosity: float,
    liquid_conductivity: float,
    latent_heat: float,
    diameter: float,
    rows: float,
) -> float:
    """The coefficient, W/(m2 K), times the fourth root of the temperature drop across the film.

    Nusselt's laminar film on one tube, with Kern's rows^(-1/6) for the condensate from the tubes above.
    """
    drainage = GRAVITY * liquid_density * (liquid_density - vapour_density) / liquid_viscosity
    group = drainage * liquid_conductivity**3 * latent_heat / diameter
    return 0.728 * math.sqrt(math.sqrt(group)) * math.pow(rows, -1 / 6)
