"""How often `twin check` finds a planted slip when only a random part of the working is listed."""

from __future__ import annotations

import random
import sys
from collections import Counter
from importlib import import_module
from pathlib import Path

import twin

sys.path.append(str(Path(__file__).parents[1] / "tests" / "hand"))
pencil = import_module("pencil")


def trial(seed: int) -> list[str]:
    """The tallies that one generated rating adds to."""
    generator = random.Random(seed)
    tables = pencil.random_plant(generator)
    scenario = twin.load(tables)
    slip = generator.choice([*pencil.SLIPS, "", "flat", "thin"])
    by_lmtd = slip in pencil.BY_LMTD or (slip not in pencil.SLIPS and generator.random() < 0.4)
    right, values = (pencil.by_hand(scenario, each, by_lmtd) for each in ("", slip))
    share = generator.choice([0.15, 0.4, 0.7])
    listed = {name: value for name, value in values.items() if generator.random() < share}
    summary = twin.summary(twin.check(tables | {"hand": pencil.written(listed)}))
    wrong = [name for name in listed if summary[f"E1.{name}.verdict"] == "wrong"]
    if slip not in pencil.SLIPS:
        return ["sound", *["alarm"] * bool(wrong)]
    span = abs(scenario.source["a"].temperature - scenario.source["b"].temperature)
    moved = {
        name: abs(listed[name] - right[name]) / (span if "." in name else right[name]) for name in listed
    }
    first = next((name for name in listed if moved[name] > 0.003), None)
    if first is None or moved[first] < 0.02:
        return []
    named = wrong == [first] and pencil.SLIPS[slip][1] in summary[f"E1.{first}.cause"]
    return ["visible", *["step"] * (wrong == [first]), *["cause"] * named]


def measure(quick: bool = False) -> list[tuple[str, str, str, bool]]:
    count = Counter(tally for seed in range(2000, 2030 if quick else 2600) for tally in trial(seed))
    return [
        ("check: false alarms", f"{count['alarm']} of {count['sound']}", "none", not count["alarm"]),
        *(
            (work, f"{count[key]} of {count['visible']}", "90 %", count[key] >= 0.9 * count["visible"])
            for key, work in (
                ("step", "check: slips placed, and no other"),
                ("cause", "check: slips also named"),
            )
        ),
    ]


if __name__ == "__main__":
    for row in measure("--quick" in sys.argv):
        print(*row, sep=" | ")
