"""How long a cleaning plan takes for a generated train of exchangers, over 36 monthly slots.

python -m benchmarks.plan [--exchangers 10]
"""

from __future__ import annotations

import argparse
import time

import numpy as np

import twin


def train(exchangers, simultaneous=1, seed=1):
    """Crude heated in series by ever hotter streams, with deposits of three kinds and unequal downtimes."""
    random = np.random.default_rng(seed)
    fluids = {
        "crude": {"density": "800 kg/m3", "heat_capacity": "2200 J/(kg K)"},
        "cut": {"density": "750 kg/m3", "heat_capacity": "2600 J/(kg K)"},
    }
    sources = {"feed": {"fluid": "crude", "flow": "90 kg/s", "temperature": "40 degC", "pressure": "20 bar"}}
    units, crude = {}, "feed"
    for number in range(1, exchangers + 1):
        sources[f"cut{number}"] = {
            "fluid": "cut",
            "flow": f"{random.uniform(12, 55):.1f} kg/s",
            "temperature": f"{130 + 200 * number / exchangers:.0f} degC",
            "pressure": "10 bar",
        }
        rate = random.uniform(1.5e-11, 4e-11)
        laws = (
            {"law": "linear", "rate": f"{rate:.3g} m2 K/J"},
            {"law": "asymptotic", "asymptote": f"{rate * 4e7:.3g} m2 K/W", "time_constant": "300 d"},
            {"law": "falling-rate", "rate": f"{1.5 * rate:.3g} m2 K/J", "time_constant": "200 d"},
        )
        units[f"E{number}"] = {
            "shell_inlet": f"cut{number}",
            "tube_inlet": crude,
            "tube_passes": 2,
            "datasheet": {"area": f"{random.uniform(50, 250):.0f} m2", "u": "500 W/(m2 K)"},
            "tube_fouling": laws[number % 3],
            "cleaning": {"downtime": f"{4 + 2 * (number % 2)} d", "cost": 4000},
        }
        crude = f"E{number}.tube_outlet"
    return twin.load(
        {
            "format": 1,
            "fluid": fluids,
            "source": sources,
            "exchanger": units,
            "economics": {"fuel_price": "0.01 per kWh", "boiler_efficiency": 0.75},
            "plan": {"horizon": "1080 d", "slot": "30 d", "simultaneous": simultaneous},
        }
    )


def measure(quick: bool = False, exchangers: int = 10) -> list[tuple[str, str, str, bool]]:
    exchangers = 3 if quick else exchangers
    twin.plan(train(1))  # compiles the solver, if that is still to do
    began = time.process_time()
    result = twin.summary(twin.plan(train(exchangers)))
    took = time.process_time() - began
    work = f"Plan, {exchangers} exchangers over 36 months"
    saving = result["plan.saving_over_fixed_interval"] / result["plan.cost_at_fixed_interval"]
    return [
        (work, f"{took:.1f} s", "under 30 s", took < 30),
        ("The same, saving over fixed intervals", f"{saving:.1%}", "0 or more", saving >= 0),
        ("The same, error of the search's model", f"{result['plan.model_error']:.3%}", "", True),
    ]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--exchangers", type=int, default=10)
    for row in measure(exchangers=parser.parse_args().exchangers):
        print(f"{row[0]:65} {row[1]:>8}  {row[2]}{'' if row[3] else '  MISSED'}")
