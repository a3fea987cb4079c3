import ht
import numpy as np
import pytest
from scipy.linalg import expm

from twin.physics.effectiveness import (
    ARRANGEMENTS,
    effectiveness,
    exchanger_effectiveness,
    exchanger_ua,
    lmtd,
    ntu_from_effectiveness,
)

LAYOUTS = [(passes, direction) for passes in range(1, 9) for direction in ("counterflow", "parallel")]


def by_matrix_exponential(ua, shell, tube, passes, direction):
    """Shoot the full set of pass equations; well conditioned only at modest NTU."""
    signs = [(1 if direction == "parallel" else -1) * (-1) ** index for index in range(passes)]
    slopes = np.zeros((passes + 1, passes + 1))
    for row, sign in enumerate(signs, start=1):
        slopes[0, [0, row]] += np.array([-1, 1]) * ua / passes / shell
        slopes[row, [0, row]] += np.array([1, -1]) * sign * ua / passes / tube
    start, end = np.eye(passes + 1), expm(slopes)
    conditions = [start[0]]
    for row, sign in enumerate(signs, start=1):
        at = start if sign > 0 else end
        conditions.append(at[row] - (at[row - 1] if row > 1 else 0))
    outlet = end[0] @ np.linalg.solve(conditions, start[0])
    return (1 - outlet) * shell / min(shell, tube)


def test_lmtd_is_exact_at_and_near_equal_ends():
    assert lmtd(30, 30) == 30
    assert lmtd(100.1 - 70.2, 60.1 - 30.2) == pytest.approx(29.9, rel=1e-14)
    assert lmtd([50, -50, 0], [20, -20, 5]) == pytest.approx([30 / np.log(2.5), -30 / np.log(2.5), 0])
    assert np.isnan(lmtd(5, -1))
    assert np.isnan(lmtd(0, np.nan))


@pytest.mark.parametrize(
    ("arrangement", "subtype"),
    [
        ("counterflow", "counterflow"),
        ("parallel", "parallel"),
        ("shell-and-tube", "S&T"),
        ("crossflow", "crossflow"),
        ("crossflow-cmin-mixed", "crossflow, mixed Cmin"),
        ("crossflow-cmax-mixed", "crossflow, mixed Cmax"),
    ],
)
def test_closed_forms_match_ht(arrangement, subtype):
    for ntu, ratio in [(0.2, 0.1), (1.5, 0.6), (5, 0.9)]:
        expected = ht.effectiveness_from_NTU(ntu, ratio, subtype)
        assert effectiveness(ntu, ratio, arrangement) == pytest.approx(expected, rel=1e-8)


def test_mixed_crossflow_and_shells_in_series_match_ht():
    mixed = ht.temperature_effectiveness_basic(0.6, 1.5, "crossflow, mixed 1&2")
    assert effectiveness(1.5, 0.6, "crossflow-both-mixed") == pytest.approx(mixed)
    three = ht.effectiveness_from_NTU(4, 0.7, "S&T", n_shell_tube=3)
    assert effectiveness(4, 0.7, "shell-and-tube", 3) == pytest.approx(three)


@pytest.mark.parametrize("arrangement", ARRANGEMENTS)
@pytest.mark.parametrize("shells", [1, 3])
def test_limits_and_round_trip(arrangement, shells):
    assert effectiveness(2, 0, arrangement, shells) == pytest.approx(-np.expm1(-2), rel=1e-13)
    assert effectiveness(0, 1, arrangement, shells) == 0
    balanced = effectiveness(2, 1, arrangement, shells)
    assert effectiveness(2, 1 - 1e-14, arrangement, shells) == pytest.approx(balanced, rel=1e-12)
    ntu, ratio = np.meshgrid([0, 1e-9, 0.3, 2.5], [0, 0.4, 1 - 1e-13, 1])
    value = effectiveness(ntu, ratio, arrangement, shells)
    assert ntu_from_effectiveness(value, ratio, arrangement, shells) == pytest.approx(ntu, rel=1e-9)
    assert np.isnan(ntu_from_effectiveness([-0.1, 1, 1.2, np.nan], 0.5, arrangement, shells)).all()


@pytest.mark.parametrize(("passes", "direction"), LAYOUTS)
def test_passes_match_the_pass_equations(passes, direction):
    for ua, shell, tube in [(0.5, 1, 3), (3, 1, 1), (4, 2.5, 1), (5, 1, 1.2)]:
        expected = by_matrix_exponential(ua, shell, tube, passes, direction)
        assert exchanger_effectiveness(ua, shell, tube, passes, 1, direction) == pytest.approx(
            expected, 1e-11
        )


@pytest.mark.parametrize(("passes", "direction"), LAYOUTS)
def test_passes_at_the_extremes(passes, direction):
    for rates in [(1, np.inf), (np.inf, 1)]:
        value = exchanger_effectiveness([0, 2, 1e4], *rates, passes, 2, direction)
        assert value == pytest.approx([0, -np.expm1(-2), 1], rel=1e-13)
    value = exchanger_effectiveness([[1e3], [1e6]], 1, [0.1, 1, 10], passes, 1, direction)
    assert ((value > 0.49) & (value <= 1 + 1e-12)).all()


@pytest.mark.parametrize(("passes", "direction"), LAYOUTS)
def test_inverse_finds_the_smallest_ua(passes, direction):
    random = np.random.default_rng(passes)
    ua, tube = 10 ** random.uniform(-3, 1.3, 2000), 10 ** random.uniform(0, 1, 2000)
    shell = tube[::-1]
    value = exchanger_effectiveness(ua, shell, tube, passes, 2, direction)
    found = exchanger_ua(value, shell, tube, passes, 2, direction)
    assert exchanger_effectiveness(found, shell, tube, passes, 2, direction) == pytest.approx(value, 1e-11)
    assert (found <= ua * (1 + 1e-6)).all()


def test_inverse_knows_what_is_out_of_reach():
    assert np.isnan(exchanger_ua(0.6, 1, 1, 4))
    assert np.isnan(exchanger_ua(0.6, 1, 1, 2))
    assert np.isnan(exchanger_ua(0.6, 1, 1, 3, 1, "parallel"))
    assert exchanger_effectiveness(exchanger_ua(0.9, 1, 1, 5), 1, 1, 5) == pytest.approx(0.9)
