import math

import numpy as np
import pytest
from fluids import friction_factor
from plants import CP, FILMS, FILMS_UA, GEOMETRY, STORAGE, cooler, counterflow_duty, rated, run, warned
from pytest import approx

import twin

DAY = 86400.0
LINEAR = {"law": "linear", "rate": "1e-5 m2 K/(W d)"}
ASYMPTOTIC = {"law": "asymptotic", "asymptote": "5e-4 m2 K/W", "time_constant": "90 d"}
SCALE = {
    "law": "deposition-removal",
    "rate": "5e-6 m2 K/(W d)",
    "reference_temperature": "45 degC",
    "activation_energy": "60 kJ/mol",
    "removal": "2e-3 per (Pa d)",
}


def simulated(duration="100 d", interval="5 d", tables=None, fluid="liquid", **exchanger):
    return twin.simulate(cooler(fluid, run(duration, interval) | (tables or {}), **exchanger))


@pytest.mark.parametrize(
    ("law", "exact"),
    [
        (LINEAR | {"resistance": "1e-4 m2 K/W"}, lambda days: 1e-4 + 1e-5 * days),
        (LINEAR | {"induction": "32 d", "age": "10 d"}, lambda days: 1e-5 * np.maximum(days - 22, 0)),
        (ASYMPTOTIC, lambda days: -5e-4 * np.expm1(-days / 90)),
        (
            LINEAR | {"law": "falling-rate", "time_constant": "20 d"},
            lambda days: 2e-4 * (np.sqrt(1 + days / 10) - 1),
        ),
    ],
)
def test_laws_in_time_meet_their_closed_forms(law, exact):
    result = simulated(shell_fouling=law)
    resistance = exact(result["time"].values / DAY)
    assert result["E1.fouling_resistance"].values == approx(resistance, abs=2e-8)
    ua = 1 / (1 / FILMS_UA + resistance[-1] / 20)
    assert result["E1.duty"].values[-1] == approx(counterflow_duty(ua, 5 * CP, 8 * CP, 65), rel=1e-5)
    assert twin.summary(result)["method"] == "quasi-steady"
    assert result["energy_error"] < 1e-6


def test_ebert_panchal_meets_its_formula_and_its_threshold():
    law = {
        "law": "ebert-panchal",
        "alpha": "8.4 m2 K/J",
        "gamma": "4e-11 m2 K/(J Pa)",
        "activation_energy": "68 kJ/mol",
    }
    scenario = cooler("viscous", run("10 d"), geometry=GEOMETRY, tube_fouling=law)
    for celsius in (300, 100):
        found = twin.summary(
            twin.simulate(
                scenario.replace({f"{name}.temperature": f"{celsius} degC" for name in ("hot", "cold")})
            )
        )
        reynolds, velocity = found["E1.tube_reynolds"], found["E1.tube_velocity"]
        rate = (
            8.4 * reynolds**-0.88 * math.exp(-68e3 / (8.314462 * (celsius + 273.15)))
            - 4e-11 * friction_factor(reynolds) / 8 * 1000 * velocity**2
        )
        assert (rate > 0) == (celsius == 300)
        assert found["E1.fouling_resistance"] == approx(
            max(rate, 0) * 10 * DAY * 19 / 15, rel=1e-3, abs=1e-12
        )


def test_the_hot_end_fouls_first_and_slow_flow_fouls_faster():
    scenario = cooler("water", run("60 d", "10 d"), geometry=GEOMETRY, tube_fouling=SCALE)
    result = twin.simulate(scenario)
    assert (np.diff(result["E1.tube_deposit"].values[-1, 0]) < 0).all()  # position counts from the hot inlet
    slower = twin.simulate(scenario.replace({"cold.flow": 4.0}))
    assert slower["E1.fouling_resistance"][-1] > 1.3 * result["E1.fouling_resistance"][-1]


def test_a_deposit_narrows_the_tubes():
    clean = rated(cooler("viscous", geometry=GEOMETRY))
    fouled = rated(
        cooler(
            "viscous",
            geometry=GEOMETRY,
            tube_fouling={"resistance": "1e-3 m2 K/W", "deposit_conductivity": "1 W/(m K)"},
        )
    )
    bore = 0.015 * math.exp(-2 * 1e-3 / 0.015)  # from the resistance of a cylindrical layer
    assert fouled["E1.tube_velocity"] == approx(clean["E1.tube_velocity"] * (0.015 / bore) ** 2)
    assert fouled["E1.tube_pressure_drop"] > 1.7 * clean["E1.tube_pressure_drop"]
    assert fouled["E1.u_clean"] == approx(clean["E1.u"])


def test_a_deposit_that_blocks_the_shell_is_refused():
    law = LINEAR | {"deposit_conductivity": "2 W/(m K)"}
    with pytest.raises(twin.InputError, match="blocks the passage"):
        simulated("400 d", fluid="viscous", geometry=GEOMETRY, shell_fouling=law)


def test_the_quasi_steady_method_agrees_with_the_full_transient():
    tables = run("120 d", "2 d") | {
        "splitter": {"V1": {"inlet": "cold", "fraction": 0.2}},
        "mixer": {"M1": {"inlets": ["V1.branch", "E1.tube_outlet"]}},
        "controller": {
            "TC": {
                "measure": "M1.temperature",
                "setpoint": "43 degC",
                "adjust": "V1.fraction",
                "gain": "-0.02 per K",
                "integral_time": "30 s",
                "limits": [0, 0.8],
            }
        },
    }
    cleaning = {"limits": [{"watch": "E1.cleanliness", "below": 0.7}], "downtime": "1 d"}
    scenario = cooler(
        "water",
        tables,
        geometry=GEOMETRY,
        tube_inlet="V1.main",
        tube_fouling=SCALE,
        cleaning=cleaning,
        cells=16,
    )
    scenario = scenario.replace(
        {"cold.temperature": {"mean": "22 degC", "amplitude": "5 K", "period": "1 yr"}}
    )
    slow, full = twin.simulate(scenario), twin.simulate(scenario.replace({"simulation.method": "transient"}))
    assert (twin.summary(slow)["method"], twin.summary(full)["method"]) == ("quasi-steady", "transient")
    assert len(slow["E1.cleanings"]) > 1
    assert slow["E1.cleanings"].values == approx(full["E1.cleanings"].values, rel=2e-3)
    assert slow["E1.energy"].values[-1] == approx(full["E1.energy"].values[-1], rel=2e-4)
    assert slow["M1.temperature"].values[:8] == approx(full["M1.temperature"].values[:8], abs=2e-3)


def test_a_limit_is_found_between_rows_and_the_first_one_is_named():
    limits = [{"watch": "E1.duty", "below": "100 kW"}, {"watch": "E1.cleanliness", "below": 0.8}]
    found = twin.summary(
        simulated("200 d", "50 d", tube_fouling=ASYMPTOTIC, cleaning={"limits": limits, "downtime": "2 d"})
    )
    cycle = -90 * math.log(1 - 0.25 * 20 / FILMS_UA / 5e-4)
    assert np.array(found["E1.cleanings"]) / DAY == approx([cycle, 2 * cycle + 2, 3 * cycle + 4], abs=0.01)
    assert all("E1.cleanliness below" in cause for cause in found["E1.cleaning_causes"])
    assert found["E1.cleanliness.lowest"] == approx(0.8, abs=1e-6)


def test_dates_intervals_downtime_and_partial_cleanings():
    cleaning = {"at": ["10 d"], "interval": "40 d", "downtime": "4 d", "efficiency": 0.75}
    result = simulated("60 d", "1 d", tube_fouling=LINEAR, cleaning=cleaning)
    assert result["E1.cleanings"].values / DAY == approx([10, 50])
    down = result.sel(time=12 * DAY)
    assert (down["E1.online"], down["E1.tube_outlet.temperature"]) == (0, approx(298.15))
    assert result["E1.fouling_resistance"].values[-1] == approx(((2.5e-5 + 36e-5) / 4) + 6e-5)
    assert result["E1.time_since_cleaning"].values[-1] == approx(6 * DAY)


def test_a_bypass_that_runs_out_of_travel_calls_for_cleaning():
    tables = {
        "splitter": {"V1": {"inlet": "cold", "fraction": 0.2}},
        "mixer": {"M1": {"inlets": ["V1.branch", "E1.tube_outlet"]}},
        "controller": {
            "TC": {
                "measure": "M1.temperature",
                "setpoint": "44 degC",
                "adjust": "V1.fraction",
                "gain": "-0.02 per K",
                "integral_time": "30 s",
                "limits": [0, 0.8],
            }
        },
    }
    cleaning = {"limits": [{"watch": "V1.fraction", "below": 0}], "downtime": "1 d"}
    result = simulated("60 d", "10 d", tables, tube_inlet="V1.main", tube_fouling=LINEAR, cleaning=cleaning)
    effectiveness = 8 * 19 / (5 * 65)
    ua = 5 * CP * math.log((1 - effectiveness * 5 / 8) / (1 - effectiveness)) / (1 - 5 / 8)
    assert result["E1.cleanings"].values / DAY == approx([20 * (1 / ua - 1 / FILMS_UA) / 1e-5], abs=0.01)


def test_a_limit_that_cleaning_cannot_meet_is_said_once():
    result = simulated(
        tube_fouling=LINEAR, cleaning={"limits": [{"watch": "E1.duty", "below": "2 MW"}], "downtime": "1 d"}
    )
    assert result["E1.cleanings"].values.tolist() == [0]
    assert warned(result, "does not end E1.duty below")


def test_a_limit_that_cannot_be_met_for_a_season_is_said_too():
    summer = {"mean": "25 degC", "amplitude": "15 K", "period": "1 yr"}
    cleaning = {"limits": [{"watch": "E1.shell_outlet.temperature", "above": "58 degC"}], "downtime": "1 d"}
    scenario = cooler(
        tables=run("300 d", "1 d"), tube_fouling=LINEAR | {"rate": "1e-7 m2 K/(W d)"}, cleaning=cleaning
    )
    result = twin.simulate(scenario.replace({"cold.temperature": summer}))
    assert result["E1.shell_outlet.temperature"][-1] < 331.15
    assert warned(result, "does not end", "lasts until")


def test_a_run_starts_from_the_deposits_of_a_saved_one(tmp_path):
    scenario = cooler(
        "water",
        run("60 d", "2 d", start_date="2026-01-01"),
        geometry=GEOMETRY,
        tube_fouling=SCALE,
        shell_fouling=LINEAR,
    )
    saved = twin.simulate(scenario)
    saved.to_netcdf(tmp_path / "long.nc", engine="h5netcdf")
    what_if = {"duration": "60 s", "start_from": str(tmp_path / "long.nc"), "start_at": "2026-01-31"}
    result, then = twin.simulate(scenario.replace({"simulation": what_if})), saved.sel(time=30 * DAY)
    assert result["E1.duty"].values[0] == approx(float(then["E1.duty"]), rel=1e-7)
    assert result["E1.tube_deposit"].values[0] == approx(then["E1.tube_deposit"].values)
    assert rated(scenario.replace({"simulation": what_if}))["E1.duty"] == approx(
        float(then["E1.duty"]), rel=1e-7
    )
    with pytest.raises(twin.InputError, match="outside the saved run"):
        twin.simulate(scenario.replace({"simulation": what_if | {"start_at": "2027-01-01"}}))


@pytest.mark.parametrize(
    ("exchanger", "words"),
    [
        ({"datasheet": {"ua": "20 kW/K"}, "tube_fouling": LINEAR}, "needs an area"),
        ({"datasheet": FILMS | STORAGE, "tube_fouling": SCALE}, "needs velocities"),
        ({"tube_fouling": LINEAR, "cleaning": {"interval": "1 d", "downtime": "2 d"}}, "downtime"),
    ],
)
def test_fouling_that_cannot_be_followed_is_refused(exchanger, words):
    with pytest.raises(twin.InputError, match=words):
        simulated(**exchanger)


@pytest.mark.parametrize("limits", [["1 kg/s", "30 kg/s"], None])
@pytest.mark.parametrize("method", ["quasi-steady", "transient"])
def test_a_controller_rides_through_its_exchangers_downtime(limits, method):
    keys = {
        "measure": "E1.shell_outlet.temperature",
        "setpoint": "58 degC",
        "adjust": "cold.flow",
        "gain": "-0.2 kg/s per K",
        "integral_time": "60 s",
    }
    tables = run("10 d", "1 d", method=method) | {
        "controller": {"TC": keys | ({"limits": limits} if limits else {})}
    }
    result = twin.simulate(
        cooler(tables=tables, tube_fouling=LINEAR, cleaning={"at": ["4.5 d"], "downtime": "1 d"}, cells=10)
    )
    flows = result["cold.flow"].values
    assert flows[5] == (approx(30) if limits else approx(flows[4], rel=0.05))
    assert result["E1.shell_outlet.temperature"].values[[4, 5, 6]] == approx(
        [331.15, 363.15, 331.15], abs=0.01
    )


def test_a_limit_passed_only_at_the_crest_of_a_season_is_seen():
    tables = run("1 yr", "100 d", limits=[{"watch": "cold.temperature", "above": "34.9 degC"}])
    scenario = cooler(tables=tables).replace(
        {"cold.temperature": {"mean": "25 degC", "amplitude": "10 K", "period": "360 d", "peak": "101 d"}}
    )
    found = twin.summary(twin.simulate(scenario))
    assert found["cold.temperature.time_above"] == approx(360 * DAY * math.acos(0.99) / math.pi, abs=10)
    assert found["cold.temperature.highest"] == approx(308.15, abs=0.013)


def test_a_deposit_below_its_threshold_erodes_to_a_clean_wall():
    law = {
        "law": "ebert-panchal",
        "alpha": "8.4 m2 K/J",
        "gamma": "4e-11 m2 K/(J Pa)",
        "activation_energy": "68 kJ/mol",
        "resistance": "1e-4 m2 K/W",
    }
    result = simulated("2 yr", "5 d", fluid="viscous", geometry=GEOMETRY, tube_fouling=law, cells=10)
    resistance = result["E1.fouling_resistance"].values
    assert np.diff(resistance[:4], 2) == approx(0, abs=1e-8)
    assert resistance[1] < resistance[0]
    assert (resistance[20:] == 0).all()


@pytest.mark.parametrize(("flow", "laminar"), [(8.0, False), (0.5, True)])
def test_ebert_panchal_in_laminar_flow_is_warned_of(flow, laminar):
    law = {
        "law": "ebert-panchal",
        "alpha": "8 m2 K/J",
        "gamma": "0 m2 K/(J Pa)",
        "activation_energy": "68 kJ/mol",
    }
    scenario = cooler("viscous", run("100 d"), geometry=GEOMETRY, tube_fouling=law)
    result = twin.simulate(scenario.replace({"cold.flow": flow}))
    assert bool(warned(result, "Ebert-Panchal", "turbulent")) == laminar
