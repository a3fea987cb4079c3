"""The screen of `twin check`."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING, Any

from rich.console import Console
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from twin import units
from twin.cli.calc import VERDICT_STYLES
from twin.textfile import printable

if TYPE_CHECKING:
    import xarray as xr

_REFINEMENTS = {
    "properties": "properties at the mean and wall temperatures",
    "passes": "the true pass arrangement",
    "constant_u": "U and heat capacity varying along the length",
    "bypass": "bypass and leakage (Bell-Delaware for Kern)",
}


def show(result: xr.Dataset, console: Console, system: str) -> None:
    values = {
        str(name): variable.values.item() for name, variable in result.variables.items() if not variable.dims
    }
    kinds = {name: result[name].attrs["kind"] for name in values}
    steps = json.loads(result.attrs["steps"])
    console.print(_text(values["conclusion"], "bold"))
    if steps:
        console.print()
        console.print(_overview(steps, values, kinds, system))
    for verdict, heading in (
        ("wrong", "Where it went wrong"),
        ("simplified", "Shortcuts"),
        ("carried", "Carried forward"),
    ):
        if named := [name for name in steps if values[f"{name}.verdict"] == verdict]:
            console.print(_text(f"\n{heading}", "bold"))
            for name in named:
                _show_step(name, values, kinds[name], console, system)
    for name in (name.rpartition(".")[0] for name in values if name.endswith(".shortcut_conclusion")):
        _show_shortcut(name, values, console, system)


def _text(text: str, style: str = "") -> Text:
    return Text(printable(text), style)


def _overview(steps: list[str], values: dict[str, Any], kinds: dict[str, str], system: str) -> Table:
    table = Table(box=None, pad_edge=False)
    for heading in ("Step", "Yours", "Model", "Off by", "Verdict"):
        table.add_column(
            heading, justify="left" if heading in ("Step", "Verdict") else "right", overflow="fold"
        )
    for name in steps:
        yours, right, verdict, kind = (
            values[f"{name}.by_hand"],
            values[name],
            values[f"{name}.verdict"],
            kinds[name],
        )
        if kind == "temperature":
            difference, label = units.from_si(yours - right, "temperature_difference", system)
            off = f"{difference:+z.1f} {label}"
        elif right and yours / right > 3:
            off = f"× {units.figure(yours / right, 3)}"
        else:
            off = f"{(yours / right - 1) * 100:+z.1f} %" if right else ""
        shown = (units.show(value, kind, system) for value in (yours, right))
        table.add_row(_text(name), *shown, off, Text(verdict, VERDICT_STYLES[verdict]))
    return table


def _show_step(name: str, values: dict[str, Any], kind: str, console: Console, system: str) -> None:
    verdict = values[f"{name}.verdict"]
    title = Text.assemble(_text(name, VERDICT_STYLES[verdict]), ": ", _text(values.get(f"{name}.cause", "")))
    console.print(Padding(title, (0, 0, 0, 2), expand=False))
    lines = Table.grid(padding=(0, 1))
    expected = units.show(values.get(f"{name}.expected", values[name]), kind, system)
    yours = units.show(values[f"{name}.by_hand"], kind, system)
    if working := values.get(f"{name}.working_us" if system == "us" else f"{name}.working"):
        if verdict != "carried":
            lines.add_row("formula", _text(values[f"{name}.formula"]))
        lines.add_row(
            "numbers", _text(f"{working} = {expected}" + (f", not {yours}" if verdict == "wrong" else ""))
        )
    if (effect := values.get(f"{name}.duty_effect")) is not None:
        duty = values.get(f"{name.partition('.')[0]}.duty")
        share = f" ({effect / duty * 100:+z.1f} %)" if duty else ""
        lines.add_row("duty", f"{_signed(effect, system)}{share} from this alone")
    if lines.row_count:
        console.print(Padding(lines, (0, 0, 0, 6), expand=False))


def _signed(power: float, system: str) -> str:
    return ("+" if power > 0 else "") + units.show(power, "power", system)


def _show_shortcut(name: str, values: dict[str, Any], console: Console, system: str) -> None:
    console.print(_text(f"\nIs the usual shortcut good enough for {name}?", "bold"))
    table = Table("", "Change", "Duty", "", box=None)
    for column in table.columns[1:3]:
        column.justify = "right"
    duty, model = values[f"{name}.shortcut_duty"], values[f"{name}.duty"]
    table.add_row("counterflow, one U, properties at the inlets", "", units.show(duty, "power", system))
    parts = [key for key in _REFINEMENTS if f"{name}.gap.{key}" in values]
    for key in parts:
        change = values[f"{name}.gap.{key}"]
        duty += change
        is_model = key in ("constant_u", "bypass") and abs(duty - model) <= 1e-9 * model
        shown = _signed(change, system) if abs(change) > 1e-4 * model else "none"
        table.add_row(
            f"with {_REFINEMENTS[key]}", shown, units.show(duty, "power", system), "the model" * is_model
        )
    console.print(table)
    conclusion = values[f"{name}.shortcut_conclusion"]
    if "pinch is inside" in conclusion:
        inner, ends = (
            units.show(values[f"{name}.{key}_approach"], "temperature_difference", system)
            for key in ("minimum", "terminal")
        )
        conclusion += f" The approach is {inner} there, against {ends} at the closer end."
    console.print(_text(conclusion))
