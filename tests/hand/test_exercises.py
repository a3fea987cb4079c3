"""Two published exercise sets: 18 on thermal systems and 10 on process utilities.

Each figure must hold to half a unit of its last printed digit. Where the source rounds an intermediate
value and carries it on, the test hands the same rounded value to the working, through `carrying`.
"""

import pytest

from twin import hand
from twin.hand.working import worked

HOUR, KWH, MONTH = 3600, 3.6e6, 365.25 * 86400 / 12


def celsius(*values):
    return [value + 273.15 for value in values]


def printed(text, unit=1.0, zero=0.0):
    return pytest.approx(float(text) * unit + zero, abs=0.5 * 10 ** -len(text.partition(".")[2]) * unit)


def degrees(text):
    return printed(text, zero=273.15)


def carrying(rounded, function, *values):
    def call():
        return function(*values)

    exact = worked(call, {}).lines
    for name, value in rounded.items():
        assert value == pytest.approx(exact[name].value, rel=3e-3)
    return worked(call, {}, rounded).result


def test_thermal_01_heat_balance():
    streams = (2.8, 4180, *celsius(82, 64), 3.4, 4180, *celsius(30, 44))
    balance = hand.heat_balance(*streams)
    assert balance.hot_duty == printed("210.7", 1e3)
    assert balance.cold_duty == printed("198.97", 1e3)  # which the source cuts to 198.9
    assert balance.mismatch == printed("5.7", 0.01)
    assert carrying(
        {"hot_duty": 210.7e3, "cold_duty": 198.9e3}, hand.heat_balance, *streams
    ).mismatch == printed("0.0576")
    assert balance.closes is False


def test_thermal_02_area():
    terminals = celsius(150, 95, 55, 105)
    assert hand.lmtd(*terminals) == printed("42.45")  # which the source cuts to 42.4
    assert hand.required_area(520e3, 640, *terminals) == printed("19.1")
    assert carrying({"lmtd": 42.4}, hand.required_area, 520e3, 640, *terminals) == printed("19.2")


def test_thermal_03_measured_effectiveness():
    hot, cold = hand.capacity_rate([1.6, 2.4], [4000, 4180])
    assert (hot, cold) == (printed("6.40", 1e3), printed("10.03", 1e3))
    found = hand.measured_effectiveness(hot, cold, *celsius(90, 28, 62))
    assert found == (printed("396.8", 1e3), printed("179.2", 1e3), printed("0.452"))


def test_thermal_04_exergy():
    assert list(hand.exergy(300e3, [453, 348], 298)) == [printed("102.6", 1e3), printed("43.1", 1e3)]


def test_thermal_05_net_benefit():
    benefit = hand.net_benefit(680e3, 3600 * HOUR, 0.84, 24e3)
    assert benefit == (printed("2914286", KWH), printed("86400", KWH), printed("2828", 1e3 * KWH), None, True)


def test_thermal_06_pumping():
    assert hand.pump_power(85e3, 0.042, 0.68, 410e3) == (printed("5250"), printed("0.0128"))


def test_thermal_07_cop():
    assert hand.cop(900e3, 260e3, 220e3) == (printed("3.46"), printed("4.09"), 40e3, printed("0.154"))


def test_thermal_08_ua_trigger():
    assert hand.ua_trigger(42e3, 31e3, 0.8) == (printed("0.738"), True)


def test_thermal_09_guarded_margin():
    assert hand.guarded_margin(252e3, 9e3, 240e3) == (3e3, True)


def test_thermal_10_duty_loss():
    assert hand.duty_loss(500e3, 420e3, 42e3, 78e3, 3.6e3) == (
        80e3,
        0.16,
        36e3,
        printed("0.857"),
        416.4e3,
        True,
    )


def test_thermal_11_ntu_rating():
    rating = hand.ntu_rating(18e3, 7e3, 4e3, *celsius(110, 30))
    assert rating[:3] == (printed("0.571"), 4.5, printed("0.932"))
    assert rating[3:] == (printed("320", 1e3), printed("298", 1e3), degrees("67.4"), degrees("104.6"))


def test_thermal_12_payback():
    payback = hand.cleaning_payback(360e3, 450e3, 2600 * HOUR, 0.08 / KWH, 16500)
    assert payback == (printed("234000", KWH), printed("18720"), printed("10.6", MONTH), True)
    assert payback.payback == printed("0.881", 12 * MONTH)


def test_thermal_13_pinch():
    found = hand.pinch_recovery(8e3, 5e3, *celsius(120, 45, 112), 12)
    assert found[:3] == (printed("335", 1e3), degrees("78.1"), printed("8"))
    assert found[4:] == (printed("315", 1e3), degrees("80.6"), degrees("108"), printed("20", 1e3), False)
    assert hand.fuel_saved(found.shortfall, 3000 * HOUR, 0.88) == (
        printed("60000", KWH),
        printed("68182", KWH),
    )


def test_thermal_14_bypass():
    found = hand.bypass_fraction(*celsius(30, 68, 61), 4 * 4180, 0.05)
    assert found == (printed("0.184"), printed("117", 1e3), False)
    full, mixed = hand.sensible_duty(4, 4180, *celsius(30), celsius(68, 61))
    assert (full, mixed) == (printed("635.4", 1e3), printed("518.3", 1e3))


def test_thermal_15_temperature_cross():
    found = hand.pinch_recovery(3.2e3, 5e3, *celsius(86, 24, 76), 8)
    assert found.target_hot_outlet == pytest.approx(4.75 + 273.15)  # printed as 4.8, and so -19.2
    assert found[2:4] == pytest.approx((10, -19.25))
    assert found.target_duty == printed("260", 1e3)
    assert found[4:] == (printed("172.8", 1e3), degrees("32"), degrees("58.6"), printed("87.2", 1e3), False)


def test_thermal_16_standby():
    tank = (18000, 4180, 280, *celsius(82, 20), 12 * HOUR, *celsius(68), 160 * KWH)
    found = hand.tank_standby(*tank)
    assert found[:2] == (printed("74.6", HOUR), degrees("72.8"))
    assert (found.useful_energy, found.passes) == (printed("100", KWH), False)
    rounded = carrying({"temperature": 345.95, "required_temperature": 348.85}, hand.tank_standby, *tank)
    assert (rounded.heat_lost, rounded.hold_time) == (printed("192", KWH), printed("8.0", HOUR))


def test_thermal_17_fouling():
    found = hand.fouling_resistance(850, 620, 0.00035)
    assert found == (printed("0.000436"), printed("-0.000086"), printed("0.247"), False)
    assert hand.lmtd_duty(850, 42, 32).duty == 1142400
    assert hand.lmtd_duty(620, 42, 32, required_duty=900e3) == (833280, printed("-67", 1e3), False)


def test_thermal_18_area_reserve():
    terminals = celsius(150, 95, 35, 82)
    assert hand.lmtd(*terminals) == printed("63.9")
    assert hand.required_area(740e3, 520, *terminals) == printed("22.3")
    # The source divides its rounded 22.3 m2 by F, and rounds again before adding the reserve.
    areas = hand.required_area(740e3, 520, *terminals, f_factor=[0.78, 0.72])
    assert list(areas) == [printed("28.5"), printed("30.9")]
    assert hand.area_reserve(28.6, 34, 0.15)[:2] == (printed("32.9"), printed("1.1"))
    assert carrying({"guarded_area": 32.9}, hand.area_reserve, 28.6, 34, 0.15).margin_share == printed(
        "0.032"
    )
    assert hand.area_reserve(31.0, 34, 0.15)[:2] == pytest.approx((35.65, -1.65))
    assert list(hand.area_reserve(areas, 34, 0.15).passes) == [True, False]
    assert hand.f_factor(*terminals) == printed("0.884")


def test_utilities_01_duty():
    assert hand.sensible_duty(4500 / HOUR, 2900, *celsius(130, 45)) == printed("1109250", 1e3 / HOUR)


def test_utilities_02_area():
    terminals = celsius(150, 90, 30, 70)
    assert hand.lmtd(*terminals) == printed("69.5")
    assert hand.required_area(300e3, 500, *terminals) == printed("8.63")


def test_utilities_03_cooling_water():
    assert hand.cooling_water_flow(750e3, *celsius(28, 38)) == printed("17.9")


def test_utilities_04_steam():
    assert hand.steam_demand(1.2e6, 2100e3) == printed("2057", 1 / HOUR)


def test_utilities_05_overall_coefficient():
    found = hand.overall_coefficient(1200, 2200, 1e-4, 2.5e-4)
    assert (1 / found.u_clean, 1 / found.u) == (printed("0.001388"), printed("0.001638"))
    # The source cuts these two to 720 and 610.
    assert found == (printed("720.5"), printed("610.5"), printed("0.153"))


def test_utilities_06_heat_flux():
    assert hand.heat_flux(180e3, 12, 20e3) == (15e3, 5e3, True)


def test_utilities_07_film():
    assert hand.reynolds(0.025, 1000, 0.001, volume_flow=1.8 / HOUR) == (printed("1.02"), printed("255", 100))
    assert hand.nusselt(25500, 5, 0.6, 0.025).nusselt == printed("147")
    assert carrying({"nusselt": 147}, hand.nusselt, 25500, 5, 0.6, 0.025).coefficient == printed("3528")


def test_utilities_08_header():
    new = hand.cooling_water_flow(650e3, 300, 308)
    assert new == printed("19.4")
    assert hand.header_margin(120, 85, new) == (printed("104.4"), printed("15.6"), True)


def test_utilities_09_fuel():
    saved = hand.fuel_saved(400e3, 6000 * HOUR, 0.82)
    assert saved == (printed("2400000", KWH), printed("2926829", KWH))
    assert saved.fuel == printed("10536.6", 1e9)  # which the source cuts to 10,536


def test_utilities_10_risk():
    assert hand.risk_priority(9, 4, 5) == (180, None)
    assert hand.risk_priority(9, 4, 5, 2, 3) == (180, 126)
    assert hand.risk_priority(9, 2, 3).number == 54
