"""Monitor a long generated record, against the time that pandas takes to read it.

python benchmarks/monitor.py [--quick]
"""

import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

sys.path.insert(0, str(Path(__file__).parent.parent))

import twin
from benchmarks.plant_records import TAGS, USUAL, Plant

PLANT = Plant(hours=1 / 60, cleanings={30: 1, 250: 1, 480: 1})


def measure(quick: bool = False) -> list[tuple[str, str, str, bool]]:
    rows = 100_000 if quick else 1_000_000
    PLANT.days = rows / 1440
    PLANT.cleanings = {day: share for day, share in PLANT.cleanings.items() if day < PLANT.days}
    frame = PLANT.record()[0][["Timestamp", *(TAGS[name][0] for name in USUAL)]]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "record.csv")
        frame.to_csv(path, index=False)
        # In a process of its own, so that the memory is the monitor's and not the generator's.
        done = subprocess.run([sys.executable, __file__, "--time", path], capture_output=True, check=True)
    reading, monitoring, memory, cleanings = json.loads(done.stdout)
    work = f"monitor {len(frame):,} rows"
    return [
        (
            f"{work}, over pandas.read_csv",
            f"{monitoring:.1f} s / {reading:.2f} s = {monitoring / reading:.1f}",
            "under 10",
            monitoring < 10 * reading and cleanings == len(PLANT.cleanings),
        ),
        (f"{work}, peak memory", f"{memory / 1e9:.2f} GB", "under 2 GB", memory < 2e9),
    ]


def timed(path: str) -> list[float]:
    """Processor time of each, with the imports already made."""
    scenario = twin.load(PLANT.scenario())
    twin.monitor(scenario, pd.read_csv(path, nrows=500))
    start = time.process_time()
    pd.read_csv(path)
    middle = time.process_time()
    result = twin.monitor(scenario, path)
    end = time.process_time()
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return [middle - start, end - middle, memory, result["E1.cleanings"].size]


if __name__ == "__main__":
    if "--time" in sys.argv:
        print(json.dumps(timed(sys.argv[-1])))
    else:
        for row in measure("--quick" in sys.argv):
            print(*row, sep=" | ")
