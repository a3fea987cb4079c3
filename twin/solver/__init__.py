"""Assembles a plant from a scenario, and solves it at rest, through a transient, or over years."""
