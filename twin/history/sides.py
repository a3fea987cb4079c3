"""The two sides of an exchanger, on which a deposit may lie."""

from __future__ import annotations

from twin.scenario.model import Scenario

SIDES = ("shell", "tube")


def area_ratio(scenario: Scenario, name: str, side: str) -> float:
    """A side's own area over the outside area."""
    geometry = scenario.exchanger[name].geometry
    return geometry.tube_inner_diameter / geometry.tube_outer_diameter if geometry and side == "tube" else 1.0


def fouled_sides(scenario: Scenario, name: str) -> list[str]:
    return [side for side in SIDES if getattr(scenario.exchanger[name], f"{side}_fouling")]
