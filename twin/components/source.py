"""Where a stream enters the plant: a single-phase fluid, or a vapour that is drawn as it condenses."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

from twin.compiled import Memory, Record, kernel, reader
from twin.components.builder import Builder
from twin.components.fluid import boiling_point, density_of, enthalpy_of
from twin.components.layout import FEED, stream_at
from twin.components.parts import Component, Medium, Supply
from twin.components.signals import Convert
from twin.physics.properties import property_table, saturation_table, standard_density
from twin.scenario.fluid import Source
from twin.scenario.signals import FileSignal, ProfileSignal, SineSignal
from twin.units import Flow, flow_unit, show


class Feed(Record):
    stream: int
    flow: float
    by_volume: int  # the flow is in m3/s, and its mass follows the temperature
    temperature: float
    condensing: int


feed_at = reader(Feed)


@kernel
def act(memory: Memory, slot: int, phase: int, port: int) -> None:
    feed = feed_at(memory, slot)
    stream = stream_at(memory, feed.stream)
    if feed.condensing:
        stream.temperature = boiling_point(memory, stream.fluid, stream.pressure)
        return
    stream.temperature = feed.temperature
    stream.enthalpy = enthalpy_of(memory, stream.fluid, feed.temperature)
    stream.flow = feed.flow * (density_of(memory, stream.fluid, stream.enthalpy) if feed.by_volume else 1.0)


def mass_flow(builder: Builder, key: str, medium: Medium, pressure: float, temperature: float) -> Convert:
    """A function that gives any kind of flow in kg/s, with volumes taken at this state."""

    def convert(flow: Flow) -> float:
        if flow.kind == "mass":
            return flow.value
        with builder.blaming(key):
            table = property_table(medium.given, pressure, temperature)
            if flow.reference_temperature is None or flow.reference_pressure is None:
                return flow.value * float(table.density(temperature))
            state = flow.reference_temperature, flow.reference_pressure
            return flow.value * standard_density(medium.given, *state, table.phase)

    return convert


def _is_volume(given: Any) -> bool:
    if isinstance(given, FileSignal):
        return given.unit is not None and flow_unit(given.unit).kind == "volume"
    if isinstance(given, SineSignal | ProfileSignal):
        return _is_volume(given.mean if isinstance(given, SineSignal) else given.profile[0][1])
    return bool(given.kind == "volume")


def _build(builder: Builder, name: str, source: Source) -> None:
    stream, medium, scenario = builder.streams[name], builder.media[name], builder.scenario
    feed = builder.place(Feed(stream=stream.slot, condensing=medium.table is None))
    builder.unit(act, feed, FEED)
    if medium.table is None:
        _build_vapour(builder, name, source)
        return
    if not isinstance(source.pressure, float):
        raise scenario.error(f"source.{name}.pressure", "only a vapour's pressure can vary. Give one value.")
    stream.pressure = source.pressure
    builder.input(f"{name}.temperature", feed, "temperature", source.temperature, "temperature")

    key = f"{name}.flow"
    flows = [source.flow, *(event.to for event in scenario.event if event.set == key)]
    controlled = any(controller.adjust == key for controller in scenario.controller.values())
    feed.by_volume = not controlled and source.pressure == medium.pressure and all(map(_is_volume, flows))
    to_mass = mass_flow(builder, f"source.{key}", medium, source.pressure, feed.temperature)
    convert: Convert = (lambda flow: to_mass(replace(flow, kind="mass"))) if feed.by_volume else to_mass
    builder.input(key, feed, "flow", source.flow, "flow", convert)
    builder.boundary.append((stream.at("flow"), stream.at("enthalpy"), 1.0, (stream,)))


def _build_vapour(builder: Builder, name: str, source: Source) -> None:
    stream, rows = builder.streams[name], saturation_table(source.fluid)
    assert rows is not None
    builder.input(f"{name}.pressure", stream, "pressure", source.pressure, "pressure")
    low, high = math.exp(rows[0, 0]), math.exp(rows[-1, 0])

    def explain(pressure: float) -> str:
        return (
            f"{source.fluid} condenses only between {show(low, 'pressure')} and {show(high, 'pressure')}, "
            f"not at {show(pressure, 'pressure')}. Check the pressure and its unit."
        )

    if not low <= stream.pressure <= high:
        raise builder.scenario.error(f"source.{name}.pressure", explain(stream.pressure))
    builder.guard(stream.at("pressure"), f"source.{name}.pressure", explain, low, high, imposed=True)
    builder.ranges[f"{name}.pressure"] = low, high


SOURCE = Component(
    "source",
    (act,),
    _build,
    routes=lambda name, source: {name: []},
    supply=lambda name, source: Supply(
        (name,), source.fluid, source.pressure, source.temperature, source.quality is not None
    ),
)
