"""The screen of `twin verify`."""

from __future__ import annotations

import xarray as xr
from rich.console import Console
from rich.table import Table
from rich.text import Text


def show(result: xr.Dataset, console: Console, system: str) -> None:
    """The checks, gathered by what they compare. All are pure numbers, so `system` changes nothing."""
    checks, failed = int(result["verify.checks"]), int(result["verify.failed"])
    if failed:
        console.print(f"{failed} of {checks} checks are out of their limits.\n", style="bold red")
    else:
        console.print(f"All {checks} checks agree with the exact solutions.\n", style="bold")
    groups: dict[str, list[tuple[str | Text, ...]]] = {}
    columns = (result[f"verify.{name}"].values for name in ("check", "measured", "limit", "bound", "within"))
    for name, measured, limit, bound, within in zip(*columns, strict=True):
        subject, _, case = str(name).partition(": ")
        style = ".1e" if bound == "at most" else ".2f"
        verdict = Text("ok", "green") if within else Text("OUT", "bold red")
        row = (f"  {case}", f"{measured:{style}}", f"{bound} {limit:{style}}", verdict)
        groups.setdefault(subject, []).append(row)
    table = Table("Check", "Measured", "Limit", "", box=None, pad_edge=False)
    for subject, rows in groups.items():
        table.add_row(Text(subject, "bold"))
        for cells in rows:
            table.add_row(*cells)
    console.print(table)
    console.print("\nErrors are shares of the duty, of the inlet's change, or of the energy exchanged.")
