"""The tube correlations of `twin.physics`, as text for the working."""

from __future__ import annotations

from twin.physics.tube_side import LAMINAR_BELOW, TURBULENT_FROM


def tube_formula(method: str, reynolds: float, heated: bool, prefix: str, diameter: str, length: str) -> str:
    """The form for this Reynolds number, in the names `{prefix}reynolds` and `{prefix}prandtl`."""
    re, pr = f"{prefix}reynolds", f"{prefix}prandtl"
    graetz = f"({re} × {pr} × {diameter} / {length})"
    if reynolds < LAMINAR_BELOW and method == "sieder-tate":
        return f"max(1.86 × {graetz}^(1/3), 3.66)"
    if reynolds < LAMINAR_BELOW:
        return f"(3.66 + 0.0668 × {graetz} / (1 + 0.04 × {graetz}^(2/3)))"
    if reynolds < TURBULENT_FROM:
        return f"blend of laminar and {method.title()} at {re} and {pr}"
    if method == "dittus-boelter":
        return f"0.023 × {re}^0.8 × {pr}^{0.4 if heated else 0.3}"
    if method == "sieder-tate":
        return f"0.027 × {re}^0.8 × {pr}^(1/3)"
    root = f"(0.79 × ln({re}) − 1.64)"
    return f"({re} − 1000) × {pr} / (8 × {root}² + 12.7 × sqrt(8) × {root} × ({pr}^(2/3) − 1))"
