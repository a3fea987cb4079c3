"""Heat transfer and friction inside a tube. Equations and ranges are in docs/equations.md."""

from __future__ import annotations

import math

from twin.compiled import kernel

GNIELINSKI, DITTUS_BOELTER, SIEDER_TATE = 0, 1, 2
TUBE_METHODS = {"gnielinski": GNIELINSKI, "dittus-boelter": DITTUS_BOELTER, "sieder-tate": SIEDER_TATE}

LAMINAR_BELOW = 2300.0
TURBULENT_FROM = 4000.0
DEVELOPED_NUSSELT = 3.66
NOZZLE_HEADS = 1.5  # one velocity head at the inlet nozzle and half of one at the outlet

# Each method's title, and its ranges of Reynolds and Prandtl number as given in ht.
_RANGES = {
    "gnielinski": ("Gnielinski", (LAMINAR_BELOW, 5e6), (0.5, 2000.0)),
    "dittus-boelter": ("Dittus-Boelter", (1e4, math.inf), (0.6, 160.0)),
    "sieder-tate": ("Sieder-Tate", (1e4, math.inf), (0.7, 16700.0)),
}


@kernel
def _turbulent_share(reynolds: float) -> float:
    return min(max((reynolds - LAMINAR_BELOW) / (TURBULENT_FROM - LAMINAR_BELOW), 0.0), 1.0)


@kernel
def _laminar_nusselt(method: int, graetz: float) -> float:
    root: float = graetz ** (1 / 3)
    if method == SIEDER_TATE:
        return max(1.86 * root, DEVELOPED_NUSSELT)
    return DEVELOPED_NUSSELT + 0.0668 * graetz / (1 + 0.04 * root * root)


@kernel
def _turbulent_nusselt(method: int, reynolds: float, prandtl: float, heated: bool) -> float:
    log_reynolds, log_prandtl = math.log(reynolds), math.log(prandtl)
    if method == GNIELINSKI:
        # With Filonenko's f = (0.79 ln Re - 1.64)^-2, this is the inverse root of f / 8.
        root = math.sqrt(8.0) * (0.79 * log_reynolds - 1.64)
        return (reynolds - 1000) * prandtl / (root * (root + 12.7 * (math.exp(2 / 3 * log_prandtl) - 1)))
    if method == DITTUS_BOELTER:
        return 0.023 * math.exp(0.8 * log_reynolds + (0.4 if heated else 0.3) * log_prandtl)
    return 0.027 * math.exp(0.8 * log_reynolds + log_prandtl / 3)


@kernel
def tube_nusselt(
    method: int, reynolds: float, prandtl: float, diameter_over_length: float, heated: bool
) -> float:
    """Length-mean Nusselt number at any flow, before the wall-viscosity correction."""
    share = _turbulent_share(reynolds)
    nusselt = 0.0
    if share > 0:
        nusselt += share * _turbulent_nusselt(method, max(reynolds, TURBULENT_FROM), prandtl, heated)
    if share < 1:
        graetz = min(reynolds, LAMINAR_BELOW) * prandtl * diameter_over_length
        nusselt += (1 - share) * _laminar_nusselt(method, graetz)
    return nusselt


@kernel
def tube_viscosity_exponent(method: int, reynolds: float) -> float:
    """The power of bulk over wall viscosity that multiplies the Nusselt number."""
    turbulent = 0.11 if method == GNIELINSKI else 0.0 if method == DITTUS_BOELTER else 0.14
    share = _turbulent_share(reynolds)
    return share * turbulent + (1 - share) * 0.14


@kernel
def friction_viscosity_exponent(reynolds: float) -> float:
    """The power of bulk over wall viscosity that multiplies the friction factor."""
    share = _turbulent_share(reynolds)
    return -0.14 * share - 0.25 * (1 - share)


@kernel
def _colebrook(reynolds: float, relative_roughness: float) -> float:
    # Colebrook's equation is y + ln(rough + y) = smooth, with y = ln(10) / (2 sqrt(f)).
    # One step of Halley's method from this start is good to 1e-4.
    half_log_ten = math.log(10.0) / 2
    scaled = reynolds * half_log_ten / 2.51
    rough, smooth = scaled * relative_roughness / 3.7, math.log(scaled)
    y = smooth - 2.0
    inside = rough + y
    residual, slope = y + math.log(inside) - smooth, 1 + 1 / inside
    y -= residual / (slope + residual / (2 * slope * inside * inside))
    return (half_log_ten / y) ** 2


@kernel
def darcy_friction(reynolds: float, relative_roughness: float) -> float:
    """Darcy friction factor for a Reynolds number above zero: 64/Re, Colebrook, and a line between."""
    share = _turbulent_share(reynolds)
    friction = (1 - share) * 64 / min(reynolds, LAMINAR_BELOW)
    if share > 0:
        friction += share * _colebrook(max(reynolds, TURBULENT_FROM), relative_roughness)
    return friction


@kernel
def wall_shear(reynolds: float, relative_roughness: float, density: float, velocity: float) -> float:
    """Shear stress on the wall of a duct, Pa; zero at rest."""
    if reynolds <= 0:
        return 0.0
    return darcy_friction(reynolds, relative_roughness) / 8 * density * velocity * velocity


@kernel
def return_heads(passes: int) -> float:
    """Velocity heads lost on entering, leaving and turning between the tubes of one shell."""
    return 2.5 * passes


def range_note(
    title: str, symbol: str, met: tuple[float, float], valid: tuple[float, float], side: str
) -> list[str]:
    """A sentence if the values `met` stray outside a correlation's `valid` range."""
    if met[0] < valid[0]:
        word, value, edge = "below", met[0], valid[0]
    elif met[1] > valid[1]:
        word, value, edge = "above", met[1], valid[1]
    else:
        return []
    shown, limit = (f"{number:,.0f}" if number >= 100 else f"{number:.3g}" for number in (value, edge))
    return [
        f"The {side} {symbol} number reaches {shown}, {word} the limit of {limit} "
        f"for the {title} correlation, so the coefficient is less certain."
    ]


def tube_range_notes(
    method_name: str,
    reynolds_range: tuple[float, float],
    prandtl_range: tuple[float, float],
    side: str = "tube-side",
) -> list[str]:
    """Warnings for the lowest and highest Reynolds and Prandtl numbers that were met."""
    title, valid_reynolds, valid_prandtl = _RANGES[method_name]
    low, high = reynolds_range
    notes = []
    if low < LAMINAR_BELOW:
        blend = ", and a blend of the two from 2,300 to 4,000" if high >= LAMINAR_BELOW else ""
        notes.append(
            f"The {side} flow is laminar (Reynolds number down to {low:,.0f}), so the laminar entry-length "
            f"correlation is used there in place of {title}{blend}; natural convection is left out."
        )
    elif low < TURBULENT_FROM:
        notes.append(
            f"The {side} flow is transitional (Reynolds number {low:,.0f}, between 2,300 and 4,000), so the "
            f"coefficient is a blend of the laminar and {title} values, and is uncertain."
        )
    if high >= TURBULENT_FROM:
        # A flow that slows into either of those has been warned of, unless it never reaches the range at all.
        slowest = high if low < TURBULENT_FROM else low
        notes += range_note(title, "Reynolds", (slowest, high), valid_reynolds, side)
    if high > LAMINAR_BELOW:
        notes += range_note(title, "Prandtl", prandtl_range, valid_prandtl, side)
    return notes
