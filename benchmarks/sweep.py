"""A sweep of real-water ratings: its time, its memory, and two cores against one."""

import json
import os
import subprocess
import sys
import time

POINTS = 100_000


def scenario(points):
    water = {"fluid": "Water", "pressure": "3 bar"}
    return {
        "format": 1,
        "source": {
            "hot": water | {"flow": "5 kg/s", "temperature": "90 degC"},
            "cold": water | {"flow": "8 kg/s", "temperature": "25 degC"},
        },
        "exchanger": {"E1": {"shell_inlet": "hot", "tube_inlet": "cold", "datasheet": {"ua": "22 kW/K"}}},
        "sweep": {
            "grid": {
                "hot.temperature": [f"{60 + 0.3 * step} degC" for step in range(100)],
                "cold.flow": [f"{2 + 1000 * step / points} kg/s" for step in range(points // 100)],
            }
        },
    }


def timed_here(points, cores):
    """Seconds on the clock and peak bytes of this process, held to some of its cores. Needs Linux."""
    import resource

    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:cores])
    import twin

    twin.sweep(scenario(100))
    loaded = twin.load(scenario(points))
    start = time.perf_counter()
    result = twin.sweep(loaded)
    seconds = time.perf_counter() - start
    if int(result["sweep.failed"]):
        raise RuntimeError("Some points failed.")
    return seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024


def timed(points, cores):
    command = [sys.executable, __file__, str(points), str(cores)]
    return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)


def measure(quick: bool = False) -> list[tuple[str, str, str, bool]]:
    points = POINTS // 10 if quick else POINTS
    allowed = 60 * points / POINTS
    rounds = [(timed(points, 1), timed(points, 2)) for _ in range(1 if quick else 3)]
    (one, _), (two, memory) = map(min, zip(*rounds, strict=True))
    return [
        (f"Sweep of {points:,} real-water ratings", f"{two:.1f} s", f"under {allowed:.0f} s", two < allowed),
        ("The same, peak memory", f"{memory / 1e6:.0f} MB", "under 1000 MB", memory < 1e9),
        ("The same, two cores against one", f"{one / two:.2f} times", "1.6 times", one / two >= 1.6),
    ]


if __name__ == "__main__":
    if len(sys.argv) == 3:
        print(json.dumps(timed_here(*map(int, sys.argv[1:]))))
    else:
        for row in measure("--quick" in sys.argv):
            print(*row, sep=" | ")
