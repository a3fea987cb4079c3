"""Monitor a long generated record, against the time that pandas takes to read it.

python -m benchmarks.monitor [--quick]
python -m benchmarks.monitor --accuracy    how often it is right, on generated records
"""

import json
import resource
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd

import twin
from benchmarks.plant_records import START, TAGS, USUAL, Plant

PLANT = Plant(hours=1 / 60, cleanings={30: 1, 250: 1, 480: 1})


GEOMETRY = {
    "tubes": 150,
    "tube_outer_diameter": "19 mm",
    "tube_inner_diameter": "15 mm",
    "tube_length": "4.5 m",
    "shell_diameter": "387 mm",
    "baffle_spacing": "200 mm",
    "material": "carbon steel",
}


def measure(quick: bool = False) -> list[tuple[str, str, str, bool]]:
    rows = 100_000 if quick else 1_000_000
    PLANT.days = rows / 1440
    PLANT.cleanings = {day: share for day, share in PLANT.cleanings.items() if day < PLANT.days}
    frame = PLANT.record()[0][["Timestamp", *(TAGS[name][0] for name in USUAL)]]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "record.csv")
        frame.to_csv(path, index=False)
        return [row for basis in ("datasheet", "geometry") for row in judged(path, len(frame), basis)]


def judged(path: Path, rows: int, basis: str) -> list[tuple[str, str, str, bool]]:
    # In a process of its own, so that the memory is the monitor's and not the generator's.
    command = [sys.executable, "-m", "benchmarks.monitor", "--time", path, basis]
    done = subprocess.run(command, capture_output=True, check=True, cwd=Path(__file__).parents[1])
    reading, monitoring, memory, cleanings = json.loads(done.stdout)
    work = f"Monitor {rows:,} rows against a {basis}"
    return [
        (
            f"{work}, over pandas.read_csv",
            f"{monitoring:.1f} s / {reading:.2f} s = {monitoring / reading:.1f}",
            "under 10",
            monitoring < 10 * reading and cleanings == len(PLANT.cleanings),
        ),
        (f"{work}, peak memory", f"{memory / 1e9:.2f} GB", "under 2 GB", memory < 2e9),
    ]


def timed(path: str, basis: str) -> list[float]:
    """Processor time of each, with the imports already made."""
    scenario = twin.load(PLANT.scenario())
    if basis == "geometry":
        water = {"history.shell_fluid": "water", "history.tube_fluid": "water"}
        scenario = scenario.replace({"E1.datasheet": None, "E1.geometry": GEOMETRY} | water)
    twin.monitor(scenario, pd.read_csv(path, nrows=500))
    start = time.process_time()
    pd.read_csv(path)
    middle = time.process_time()
    result = twin.monitor(scenario, path)
    end = time.process_time()
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return [middle - start, end - middle, memory, result["E1.cleanings"].size]


def accuracy(seeds: int = 50) -> None:
    """Every record has biased instruments, drawn from their stated uncertainty, and correlated noise."""
    faults = {"biased": True, "memory": 0.6, "noise": 1.5}
    leaking = Plant(leak=lambda day: 0.2 * (day > 150), **faults)
    kinds = {
        "one full and one half cleaning": (Plant(cleanings={80: 1, 170: 0.5}, **faults), USUAL, 0),
        "the same, heat meter and no flows": (
            Plant(cleanings={80: 1, 170: 0.5}, **faults),
            (*USUAL[:4], "duty"),
            0,
        ),
        "clean, flows halved": (
            Plant(growth=lambda age: 0 * age, load=lambda day: 1 - day / 480, **faults),
            USUAL,
            0,
        ),
        "past the limit": (Plant(growth=lambda age: 3e-6 * age, **faults), USUAL, 0),
        "a flow meter drifts by 10 %": (Plant(**faults), USUAL, 0.1),
        "a 20 % bypass opens": (leaking, USUAL, 0),
    }
    for kind, (plant, logged, drift) in kinds.items():
        actions, errors, held, found = Counter[str](), [], 0, 0
        for seed in range(seeds):
            frame, truth = plant.record(seed)
            frame["FI201"] *= 1 + drift * truth.day / plant.days
            summary = twin.summary(twin.monitor(plant.scenario(logged), frame))
            actions[summary["E1.action"]] += 1
            errors.append(abs(summary["E1.fouling_resistance"] - truth.resistance.iloc[-1]))
            held += errors[-1] < summary["E1.fouling_resistance.uncertainty"]
            days = [(pd.Timestamp(date) - START) / pd.Timedelta("1D") for date in summary["E1.cleanings"]]
            found += len(days) == len(plant.cleanings) and np.allclose(days, list(plant.cleanings), atol=1)
        print(
            f"{kind}: {dict(actions)}, cleanings right in {found}, truth within the uncertainty in {held}, "
            f"median error {np.median(errors):.1e} m2 K/W"
        )


if __name__ == "__main__":
    if "--time" in sys.argv:
        print(json.dumps(timed(*sys.argv[-2:])))
    elif "--accuracy" in sys.argv:
        accuracy()
    else:
        for row in measure("--quick" in sys.argv):
            print(*row, sep=" | ")
