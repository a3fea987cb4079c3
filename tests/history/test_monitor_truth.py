"""The monitor against generated records whose truth is known."""

import dataclasses

import numpy as np
import pandas as pd
import pytest

import twin
from benchmarks.plant_records import AREA, START, USUAL, Plant

TEMPERATURES, FLOWS = USUAL[:4], USUAL[4:]
WITH_DROP = (*USUAL, "tube_pressure_drop")


def never(age):
    return 0 * age


def run(plant, spoil=None, seed=0, changes=None, **options):
    frame, truth = plant.record(seed)
    if spoil:
        spoil(frame)
    result = twin.monitor(twin.load(plant.scenario(**options)).replace(changes or {}), frame)
    return result, twin.summary(result), truth


def days(summary):
    return [(pd.Timestamp(date) - START) / pd.Timedelta("1D") for date in summary["E1.cleanings"]]


def reasons(result):
    return result["rows.cause"].values[result["E1.reason"].values]


def said(summary):
    return " ".join(summary["E1.evidence"])


def overwrite(tag, first, last, value=None):
    def spoil(frame):
        frame.loc[first:last, tag] = frame[tag][first] if value is None else value

    return spoil


def drift(tag, share):
    def spoil(frame):
        frame[tag] *= 1 + share * np.linspace(-1, 1, len(frame)).clip(0)

    return spoil


@pytest.mark.parametrize(
    ("arrangement", "logged"),
    [
        ({}, USUAL),
        ({"hot_side": "tube"}, USUAL),
        ({"tube_passes": 2}, USUAL),
        ({"tube_passes": 2, "shells": 3, "hot_side": "tube"}, USUAL),
        ({}, USUAL[:5]),
        ({}, (*TEMPERATURES, "duty")),
        ({}, (*USUAL, "duty")),
        ({}, (*TEMPERATURES[:3], *FLOWS)),
        ({"hot_side": "tube"}, USUAL[1:]),
    ],
)
def test_exact_readings_give_the_true_state_in_every_row(arrangement, logged):
    result, summary, truth = run(Plant(days=60, noise=0, **arrangement), logged=logged)
    # The readings are rounded to 0.01 K, in changes of about 20 K.
    np.testing.assert_allclose(result["E1.ua"], truth.ua, rtol=2e-3)
    np.testing.assert_allclose(result["E1.duty"], truth.duty, rtol=5e-4)
    np.testing.assert_allclose(result["E1.fouling_resistance"], truth.resistance, atol=2e-6)
    assert summary["E1.action"] == "accept"


@pytest.mark.parametrize(
    "plant",
    [
        Plant(cleanings={100: 1}, noise=3, memory=0.6),
        Plant(cleanings={80: 0.5, 160: 0.4}),
        Plant(cleanings=dict.fromkeys(range(20, 240, 20), 1), growth=lambda age: 1e-5 * age),
        Plant(cleanings={60: 1, 130: 1, 236: 1}, growth=lambda age: -4e-4 * np.expm1(-age / 10)),
        Plant(cleanings={203: 1, 455: 1}, days=700, hours=168),
        Plant(cleanings={30: 1}, days=60, hours=0.1, growth=lambda age: 5e-6 * age),
        Plant(cleanings={360: 1}, days=720, hours=720, growth=lambda age: 1e-6 * age),
        Plant(noise=2, memory=0.95),
        Plant(growth=never, load=lambda day: np.where(abs(day - 100) < 50, 0.25, 1)),
    ],
)
def test_cleanings_are_found_and_none_invented(plant):
    result, summary, truth = run(plant)
    assert days(summary) == pytest.approx(sorted(plant.cleanings), abs=0.01)
    np.testing.assert_allclose(result["E1.cleaning.removed"], list(plant.cleanings.values()), atol=0.1)
    error = summary["E1.fouling_resistance"] - truth.resistance.iloc[-1]
    assert abs(error) < summary["E1.fouling_resistance.uncertainty"]
    assert result["E1.cycle"].values[-1] == len(plant.cleanings)


def test_a_logged_cleaning_is_accepted_once_even_if_its_date_is_a_little_off():
    changes = {"E1.cleaning.at": ["2025-04-10", "2025-07-01", "2031-01-01"]}
    result, summary, _ = run(Plant(cleanings={100: 1}), changes=changes)
    assert days(summary) == [99, 181]
    assert result["E1.cleaning.logged"].values.all()
    assert result["E1.cycle"].values[[399, 400]].tolist() == [0, 1]
    assert "2025-07-01 made little or no difference" in said(summary)


@pytest.mark.parametrize("reference", ["datasheet", "baseline"])
def test_turndown_is_not_fouling(reference):
    plant = Plant(growth=never, load=lambda day: np.interp(day, [100, 200], [1, 0.5]))
    result, summary, _ = run(
        plant, reference=reference, changes={"history.baseline": ["2025-01-01", "2025-03-31"]}
    )
    assert result["E1.ua"][-1] < 0.7 * result["E1.ua"][0]
    assert abs(summary["E1.cleanliness"] - 1) < summary["E1.cleanliness.uncertainty"] < 0.08
    assert (summary["E1.action"], days(summary)) == ("accept", [])


def test_turndown_against_a_fixed_coefficient_is_not_a_reason_to_clean():
    plant = Plant(growth=never, load=lambda day: np.interp(day, [100, 200], [1, 0.4]))
    summary = run(plant, changes={"E1.datasheet.shell_flow": None, "E1.datasheet.tube_flow": None})[1]
    assert summary["E1.fouling_resistance"] > 5e-4
    assert summary["E1.action"] == "hold"


def test_a_baseline_stands_in_for_a_datasheet():
    _, summary, truth = run(Plant(growth=lambda age: 3e-6 * (age - 12).clip(0)), reference="baseline")
    assert summary["E1.added_resistance"] * AREA == pytest.approx(truth.resistance.iloc[-1], rel=0.02)
    assert summary["E1.action"] == "clean"


def test_with_no_reference_there_is_only_duty_ua_and_balance():
    _, summary, truth = run(Plant(), reference=None)
    assert summary["E1.ua"] == pytest.approx(truth.ua.iloc[-1], rel=0.03)
    assert summary["E1.action"] == "hold"
    assert not {"E1.cleanliness", "E1.fouling_resistance", "E1.added_resistance"} & summary.keys()


@pytest.mark.parametrize("logged", [USUAL, (*TEMPERATURES, "duty"), (*TEMPERATURES[:3], *FLOWS)])
def test_the_stated_uncertainty_is_what_the_instruments_errors_produce(logged):
    """Each row gets its own draw of every instrument's error, so the rows are a Monte Carlo trial."""
    plant = Plant(days=500, growth=lambda age: 3e-4 + 0 * age, swing=0, noise=0, tube_passes=2)
    random = np.random.default_rng(3)

    def spoil(frame):
        for tag in frame.columns[1:]:
            error = random.normal(0, 1 / 1.96, len(frame))
            frame[tag] += 0.3 * error if tag.startswith("T") else 0.02 * error * frame[tag]

    result, _, truth = run(plant, spoil, logged=logged)
    for name, true, spread in (
        ("fouling_resistance", truth.resistance, result["E1.fouling_resistance.systematic"]),
        ("ua", truth.ua, result["E1.ua.uncertainty"] / 1.96),
        ("duty", truth.duty, result["E1.duty.uncertainty"] / 1.96),
    ):
        assert float(((result[f"E1.{name}"] - true.to_numpy()) / spread).std()) == pytest.approx(1, abs=0.06)


def test_reconciled_readings_close_the_balance():
    result = run(Plant(days=30, noise=2))[0]
    for side in ("shell", "tube"):
        change = abs(result[f"E1.{side}_outlet.temperature"] - result[f"E1.{side}_inlet.temperature"])
        np.testing.assert_allclose(
            4180 * result[f"E1.{side}_inlet.flow"] * change, result["E1.duty"], rtol=1e-9
        )


def test_each_fault_is_set_aside_under_its_own_reason():
    def spoil(frame):
        frame.loc[100:119, ["FI101", "FI201"]] = 0.03
        frame.loc[200, "TI101"] = -9999
        overwrite("TI202", 300, 339)(frame)
        frame.loc[400, "TI202"] = 99.0
        frame.loc[500, "FI201"] *= 1.5
        frame.loc[600:699, "TI202"] += 3
        frame.loc[800:804, ["TI101", "TI102", "TI201", "TI202"]] = [25.4, 25.2, 25.0, 25.1]

    result, summary, truth = run(Plant(), spoil)
    expected = {
        110: "shutdown", 120: "unsteady", 200: "missing reading", 320: "frozen sensor", 500: "spike",
        400: "impossible temperatures", 650: "unbalanced", 802: "low load", 900: "used",
    }  # fmt: skip
    assert {row: reasons(result)[row] for row in expected} == expected
    np.testing.assert_array_equal(np.isnan(result["E1.ua"]), reasons(result) != "used")
    assert result["E1.rows_by_cause"].sum() == summary["rows.read"] == 960
    assert summary["rows.used"] >= 960 - 172
    assert summary["E1.fouling_resistance"] == pytest.approx(truth.resistance.iloc[-1], rel=0.01)
    assert (summary["E1.action"], days(summary)) == ("accept", [])


def test_readings_in_whole_degrees_are_neither_spikes_nor_frozen():
    def spoil(frame):
        frame.iloc[:, 1:] = frame.iloc[:, 1:].round()

    assert run(Plant(hours=1, days=100), spoil)[1]["rows.used"] > 0.95 * 2400


def test_rows_just_after_a_step_are_unsteady():
    result = run(Plant(days=0.25, hours=1 / 60, load=lambda day: np.where(day < 0.125, 1, 0.6)))[0]
    assert np.flatnonzero(reasons(result) == "unsteady").tolist() == [180, 181, 182, 183, 184]


def swap(frame):
    frame[["TI201", "TI202"]] = frame[["TI202", "TI201"]].to_numpy()


FAST = Plant(growth=lambda age: 3e-6 * age)


@pytest.mark.parametrize(
    ("plant", "spoil", "logged", "action", "words"),
    [
        (FAST, None, USUAL, "clean", "a deposit and not a bypass"),
        (FAST, None, WITH_DROP, "clean", "supports a deposit"),
        (FAST, None, USUAL[:5], "clean", "a drifting meter would pass for fouling"),
        (Plant(swing=0), None, USUAL, "accept", "cannot be told from fouling"),
        (FAST, drift("FI101", 0.08), USUAL, "retest", "do not say which"),
        (Plant(growth=never), drift("FI201", -0.12), USUAL, "retest", "check the tube side (FI201"),
        (FAST, drift("FI101", 0.08), (*USUAL, "duty"), "retest", "agree, so check the shell side"),
        (Plant(), drift("FI101", 0.028), USUAL, "accept", "may be drifting"),
        (FAST, overwrite("TI102", 930, 960), USUAL, "retest", "TI102 has been frozen"),
        (FAST, overwrite("FI101", 700, 960, 0.0), USUAL, "retest", "falsely at zero"),
        (FAST, overwrite("FI101", 700, 960, np.nan), USUAL, "clean", "cannot be compared"),
        (FAST, overwrite("TI101", 700, 960, np.nan), USUAL, "hold", "present state is not known"),
        (Plant(cleanings={239.5: 1}), None, USUAL, "accept", "has something changed"),
        (FAST, swap, USUAL, "retest", "swapped"),
        (Plant(days=2, growth=lambda age: 1e-3 + age * 0), None, USUAL, "hold", "Only 8 of 8 rows"),
        (Plant(growth=never, swing=0, leak=lambda day: 0.25 * (day > 150)), None, USUAL, "retest", "at once"),
    ],
)
def test_the_action_and_its_evidence(plant, spoil, logged, action, words):
    summary = run(plant, spoil, logged=logged)[1]
    assert summary["E1.action"] == action
    assert words in said(summary)


@pytest.mark.parametrize(
    ("plant", "logged"),
    [
        (Plant(growth=never, swing=0, leak=lambda day: 0.2 * (day > 150)), WITH_DROP),
        (Plant(leak=lambda day: 0.2 * (day > 150)), USUAL),
        (Plant(leak=lambda day: 0.2 + 0 * day, leak_side="shell", tube_passes=2), USUAL),
    ],
)
def test_a_leaking_bypass_is_told_from_fouling(plant, logged):
    summary = run(plant, logged=logged)[1]
    assert summary["E1.action"] == "repair-bypass"
    assert summary["E1.bypass_fraction"] == pytest.approx(0.2, abs=0.02)
    assert f"{plant.leak_side}-side flow" in summary["E1.evidence"][0]


def test_a_limit_on_duty_is_not_a_reason_to_clean_a_clean_unit():
    changes = {"E1.cleaning.limits": [{"watch": "E1.duty", "below": "5 MW"}]}
    assert run(Plant(growth=never), changes=changes)[1]["E1.action"] == "hold"
    assert run(Plant(), changes=changes)[1]["E1.action"] == "clean"


@pytest.mark.parametrize("logged", [USUAL[:5], (*TEMPERATURES, "duty")])
def test_a_noisy_meter_at_nearly_steady_flow_is_no_bypass(logged):
    plant = Plant(growth=lambda age: 6e-6 * age, swing=0.07, noise=4)
    assert {run(plant, seed=seed, logged=logged)[1]["E1.action"] for seed in range(6)} == {"clean"}


@pytest.mark.parametrize(
    ("spoil", "set_aside"),
    [
        (lambda frame: frame.assign(FI201=-frame.FI201), None),
        (
            lambda frame: pd.concat([frame, frame[["Timestamp"]][-200:] + pd.Timedelta("50D")]),
            ("empty_at_the_end", 200),
        ),
        (
            lambda frame: pd.concat([frame, frame[:1].assign(Timestamp=pd.Timestamp("2052-01-01"))]),
            ("stray_time", 1),
        ),
    ],
)
def test_a_reversed_meter_and_rows_beyond_the_record_change_nothing(spoil, set_aside):
    scenario, frame = Plant().scenario(), Plant().record()[0]
    plain, spoilt = (twin.monitor(scenario, held) for held in (frame, spoil(frame)))
    assert spoilt["E1.fouling_resistance"].equals(plain["E1.fouling_resistance"])
    assert set_aside is None or twin.summary(spoilt)[f"E1.rows_set_aside.{set_aside[0]}"] == set_aside[1]


def test_every_limit_is_in_the_evidence():
    limits = [{"watch": "E1.cleanliness", "below": 0.5}, {"watch": "E1.duty", "below": "1 kW"}]
    evidence = said(run(Plant(), changes={"E1.cleaning.limits": limits})[1])
    assert "E1.cleanliness is" in evidence and "E1.duty is" in evidence


def test_a_present_value_that_is_a_week_old_is_warned_of_however_long_the_record():
    summary = run(Plant(days=700, growth=never), overwrite("TI101", 2772, 2800, np.nan))[1]
    assert "last usable row is at 2026-11-24" in " ".join(summary["warnings"])


def test_a_ready_made_series_in_elapsed_time():
    truth = Plant(cleanings={100: 1}).record()[1]
    columns = {"E1.fouling_resistance": {"column": "resistance", "unit": "m2 K/W"}}
    cleaning = {"limits": [{"watch": "E1.fouling_resistance", "above": "2e-4 m2 K/W"}]}
    scenario = {"format": 1, "exchanger": {"E1": {"cleaning": cleaning}}}
    summary = twin.summary(
        twin.monitor(scenario | {"history": {"time_unit": "d", "columns": columns}}, truth)
    )
    assert summary["E1.cleanings"] == [100 * 86400]
    assert summary["E1.fouling_resistance"] == pytest.approx(truth.resistance.iloc[-1], rel=1e-6)
    assert summary["E1.action"] == "clean"


def wrecked(random):
    plant = Plant(
        days=random.choice([0.25, 0.5, 1, 2, 4, 30]), cleanings={0.7: 1}, noise=random.choice([0, 1, 30])
    )
    frame = plant.record(random.integers(99))[0]
    for _ in range(random.integers(4)):
        tags = random.choice(frame.columns[1:], random.choice([1, 2, 9]), replace=False)
        rows = random.random(len(frame)) < random.choice([0.1, 0.9, 1])
        rows[: random.choice([0, len(frame) // 2])] = False
        frame.loc[rows, tags] = random.choice([0, np.nan, -5, 50, 1e6, 1e-9])
    logged = [USUAL, WITH_DROP, USUAL[1:], USUAL[:5], (*TEMPERATURES, "duty"), (*USUAL, "duty")][
        random.integers(6)
    ]
    scenario = plant.scenario(logged, random.choice(["datasheet", "baseline", ""]))
    if random.random() < 0.3:
        scenario["exchanger"]["E1"]["cleaning"] = {"at": ["2025-01-01", "2025-01-02"], "downtime": "7 h"}
    return scenario, frame


@pytest.mark.filterwarnings("error")
def test_wrecked_records_get_an_answer_or_a_refusal():
    random, actions = np.random.default_rng(1), set()
    for _ in range(40):
        try:
            summary = twin.summary(twin.monitor(*wrecked(random)))
        except twin.InputError:
            continue
        actions.add(summary["E1.action"])
        assert "nan" not in said(summary).split()
        assert summary["E1.action"] in ("hold", "retest") or summary["rows.used"] >= 12
    assert actions >= {"hold", "retest", "accept"}


def test_the_uncertainty_just_after_a_cleaning_is_that_of_the_clean_exchanger():
    plant = Plant(days=60, noise=0, swing=0, growth=lambda age: 8e-6 * age)
    _, clean, _ = run(dataclasses.replace(plant, growth=never))
    _, cleaned, _ = run(dataclasses.replace(plant, cleanings={58.5: 1.0}))
    for name in ("E1.cleanliness.uncertainty", "E1.fouling_resistance.uncertainty"):
        assert cleaned[name] == pytest.approx(clean[name], rel=0.05)
