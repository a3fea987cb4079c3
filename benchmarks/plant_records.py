"""Generated plant records whose truth is known, for the monitor's tests and benchmark.

The exchanger is worked out here from the textbook formulae, apart from the package. Run as a script, this
writes the shipped sample, scenarios/plant-history.csv.
"""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

AREA, HEAT_CAPACITY = 40.0, 4180.0
DESIGN_FLOW = {"shell": 9.0, "tube": 14.0}
COEFFICIENT = {"shell": 2400.0, "tube": 3000.0}
DESIGN_DROP = {"shell": 30e3, "tube": 45e3}
START = pd.Timestamp("2025-01-01")
TAGS = {
    "shell_inlet.temperature": ("TI101", "degC", "0.3 K"),
    "shell_outlet.temperature": ("TI102", "degC", "0.3 K"),
    "tube_inlet.temperature": ("TI201", "degC", "0.3 K"),
    "tube_outlet.temperature": ("TI202", "degC", "0.3 K"),
    "shell_inlet.flow": ("FI101", "t/h", "2 %"),
    "tube_inlet.flow": ("FI201", "t/h", "2 %"),
    "duty": ("QI301", "kW", "2 %"),
    "shell_pressure_drop": ("PDI101", "kPa", "2 %"),
    "tube_pressure_drop": ("PDI201", "kPa", "2 %"),
}
USUAL = tuple(TAGS)[:6]


@dataclass
class Plant:
    """`growth`, `load` and `leak` are functions of days: since the last cleaning, and since the start."""

    days: float = 240
    hours: float = 6
    growth: object = lambda age: 1.5e-6 * age
    cleanings: dict = field(default_factory=dict)  # day: share of the deposit removed
    swing: float = 0.12
    load: object = lambda day: 1.0
    leak: object = lambda day: 0.0
    leak_side: str = "tube"
    hot_side: str = "shell"
    tube_passes: int = 1
    shells: int = 1
    noise: float = 1.0  # times 0.1 K, and 0.5 % of the other readings
    memory: float = 0.0  # correlation of the noise from row to row
    biased: bool = False  # draw each instrument's bias from its stated uncertainty
    narrowing: float = 600.0  # relative rise of the tube-side pressure drop, per m2 K/W

    def record(self, seed=0):
        """The readings, and the true fouling resistance and conductance by row."""
        from scipy.signal import lfilter

        random = np.random.default_rng(seed)
        day = np.arange(0, self.days, self.hours / 24)

        def wave():
            periods, phases = random.uniform((4, 17), (11, 45)), random.uniform(0, 2 * np.pi, 2)
            return np.sin(2 * np.pi * day[:, None] / periods + phases).sum(axis=1) / 2

        def error(size, bias):
            white = random.normal(0, size * self.noise * np.sqrt(1 - self.memory**2), len(day))
            return lfilter([1], [1, -self.memory], white) + self.biased * random.normal(0, bias / 1.96)

        resistance = self.growth(day) + 0 * day
        for cleaned, removed in sorted(self.cleanings.items()):
            after = day >= cleaned
            resistance[after] = (1 - removed) * resistance[~after][-1] + self.growth(day[after] - cleaned)
        flow = {
            side: design * self.load(day) * (1 + self.swing * wave()) for side, design in DESIGN_FLOW.items()
        }
        core = flow | {self.leak_side: flow[self.leak_side] * (1 - self.leak(day))}
        films = sum(
            (core[side] / DESIGN_FLOW[side]) ** -power / COEFFICIENT[side]
            for side, power in (("shell", 0.6), ("tube", 0.8))
        )
        ua = AREA / (films + resistance)
        least, most = (HEAT_CAPACITY * pick(*core.values()) for pick in (np.minimum, np.maximum))
        hot, cold = 90 + 3 * wave(), 25 + 3 * wave()
        duty = self._effectiveness(ua / least, least / most) * least * (hot - cold)
        readings = {"duty": duty / 1e3 * (1 + error(0.005, 0.02))}
        for side in flow:
            inlet, sign = (hot, -1) if side == self.hot_side else (cold, 1)
            outlet = inlet + sign * duty / (HEAT_CAPACITY * flow[side])
            drop = DESIGN_DROP[side] * (core[side] / DESIGN_FLOW[side]) ** 1.8
            drop = drop * (1 + self.narrowing * resistance * (side == "tube"))
            readings |= {
                f"{side}_inlet.temperature": inlet + error(0.1, 0.3),
                f"{side}_outlet.temperature": outlet + error(0.1, 0.3),
                f"{side}_inlet.flow": 3.6 * flow[side] * (1 + error(0.005, 0.02)),
                f"{side}_pressure_drop": drop / 1e3 * (1 + error(0.005, 0.02)),
            }
        frame = pd.DataFrame({tag: readings[name].round(2) for name, (tag, _, _) in TAGS.items()})
        frame.insert(0, "Timestamp", START + pd.to_timedelta(np.round(day * 86400), "s"))
        return frame, pd.DataFrame({"day": day, "resistance": resistance, "ua": ua, "duty": duty})

    def _effectiveness(self, ntu, ratio):
        if self.tube_passes == 1:
            decay = np.exp(-ntu * (1 - ratio))
            return (1 - decay) / (1 - ratio * decay)
        root = np.sqrt(1 + ratio**2)
        one = 2 / (1 + ratio + root / np.tanh(ntu / self.shells * root / 2))
        stacked = ((1 - one * ratio) / (1 - one)) ** self.shells
        return (stacked - 1) / (stacked - ratio)

    def scenario(self, logged=USUAL, reference="datasheet", limit="0.0005 m2 K/W"):
        """The tables of a scenario that monitors this plant with these instruments."""
        exchanger = {"tube_passes": self.tube_passes, "shells": self.shells}
        columns = {
            f"E1.{name}": dict(zip(("column", "unit", "uncertainty"), TAGS[name], strict=True))
            for name in logged
        }
        history = {"shell_fluid": "liquid", "tube_fluid": "liquid", "columns": columns}
        if reference == "datasheet":
            exchanger["cleaning"] = {"limits": [{"watch": "E1.fouling_resistance", "above": limit}]}
            exchanger["datasheet"] = {"area": f"{AREA} m2"}
            for side, flow in DESIGN_FLOW.items():
                exchanger["datasheet"][f"{side}_coefficient"] = f"{COEFFICIENT[side]} W/(m2 K)"
                exchanger["datasheet"][f"{side}_flow"] = f"{flow} kg/s"
        elif reference == "baseline":
            exchanger["cleaning"] = {"limits": [{"watch": "E1.cleanliness", "below": 0.6}]}
            history["baseline"] = ["2025-01-01", "2025-01-10"]
        fluid = {"density": "1000 kg/m3", "heat_capacity": f"{HEAT_CAPACITY} J/(kg K)"}
        return {"format": 1, "fluid": {"liquid": fluid}, "exchanger": {"E1": exchanger}, "history": history}


SAMPLE = Plant(
    days=420,
    growth=lambda age: 7e-4 * -np.expm1(-age / 190),
    cleanings={152: 1.0, 311: 1.0},
    load=lambda day: np.where((day > 230) & (day < 238), 0.6, 1.0),
    tube_passes=2,
    memory=0.5,
)


def sample_text():
    """With two stops for cleaning, a week of turndown, a frozen thermometer, spikes and bad cells."""
    frame, truth = SAMPLE.record(seed=5)
    frame = frame[["Timestamp", *(TAGS[name][0] for name in (*USUAL, "tube_pressure_drop"))]].copy()
    for day in SAMPLE.cleanings:
        stopped = truth.day.between(day - 2, day, inclusive="left")
        frame.loc[stopped, ["FI101", "FI201", "PDI201"]] = 0.0
        frame.loc[stopped, ["TI101", "TI102", "TI201", "TI202"]] = [24.1, 23.8, 22.9, 23.2]
    frame.loc[300:323, "TI202"] = frame.TI202[300]
    frame.loc[[77, 505, 1010, 1433], "TI102"] += 9.0
    frame = frame.round({"TI102": 2}).astype({"FI101": object})
    frame.loc[[211, 212, 890], "FI101"] = "Bad Input"
    frame.loc[1300, "TI201"] = -9999
    names, rows = frame.to_csv(index=False, date_format="%Y-%m-%d %H:%M", lineterminator="\n").split("\n", 1)
    title = "Generated data: no real plant. Made by benchmarks/plant_records.py in hx-twin."
    return f"{title}\n{names}\n,degC,degC,degC,degC,t/h,t/h,kPa\n{rows}"


if __name__ == "__main__":
    (Path(__file__).parent.parent / "scenarios" / "plant-history.csv").write_text(sample_text(), newline="\n")
