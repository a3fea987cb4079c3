"""Each correlation, compiled, against ht, fluids, a closed form or a published example."""

import math
from types import SimpleNamespace

import fluids
import ht
import numba
import numpy as np
import pytest

from twin.compiled import pointer, reader
from twin.errors import InputError
from twin.physics import shell_side, tube_side
from twin.physics.bundle import Bundle, describe_bundle
from twin.physics.condensation import film_condensation_factor
from twin.physics.tube_side import TUBE_METHODS, darcy_friction, tube_nusselt, tube_range_notes

read_bundle = reader(Bundle)


@numba.njit
def in_tube(method, reynolds, prandtl, heated, roughness):
    exponent = tube_side.tube_viscosity_exponent(method, reynolds)
    return (
        tube_nusselt(method, reynolds, prandtl, 0.005, heated),
        darcy_friction(reynolds, roughness),
        exponent,
    )


@numba.njit
def in_shell(memory, flow, density, viscosity, prandtl, deposit):
    bundle = read_bundle(pointer(memory), 0)
    area = shell_side.shell_flow_area(bundle, deposit)
    reynolds = flow / area * bundle.diameter / viscosity
    return (
        reynolds,
        shell_side.shell_nusselt(bundle, 2, reynolds, prandtl, False),
        shell_side.shell_pressure_drop(bundle, flow, density, viscosity, 1.0, deposit),
        shell_side.shell_shear(bundle, reynolds, density, flow / area / density),
    )


def shell(bundle, flow, density=1000.0, viscosity=1e-3, heat_capacity=4000.0, conductivity=0.6, deposit=0.0):
    memory = np.zeros(Bundle.slots)
    bundle.move_to(0)
    bundle.write(memory)
    prandtl = viscosity * heat_capacity / conductivity
    reynolds, nusselt, drop, shear = in_shell(memory, flow, density, viscosity, prandtl, deposit)
    coefficient = nusselt * conductivity / bundle.diameter
    return SimpleNamespace(
        reynolds=reynolds, nusselt=nusselt, coefficient=coefficient, drop=drop, shear=shear
    )


def geometry(**changes):
    """The worked water cooler, unless changed."""
    keys = dict(  # noqa: C408
        tubes=100, tube_outer_diameter=0.019, tube_length=3.0, tube_pitch=0.02375, tube_layout=30,
        shell_diameter=0.4, baffle_spacing=0.3, baffles=8, baffle_cut=0.25, sealing_strip_pairs=0,
        roughness=0.0, bundle_clearance=None, tube_hole_clearance=None, baffle_clearance=None,
    )  # fmt: skip
    return SimpleNamespace(**keys | changes)


SERTH = geometry(
    tubes=124, tube_outer_diameter=0.0254, tube_length=4.2672, tube_pitch=0.03175, tube_layout=90,
    shell_diameter=0.48895, baffle_spacing=0.09779, baffles=42, baffle_cut=0.2, sealing_strip_pairs=1,
    bundle_clearance=0.03404, tube_hole_clearance=0.0008, baffle_clearance=0.005056,
)  # fmt: skip


@pytest.mark.parametrize("reynolds", [4000.0, 1e4, 3e5, 4e6])
@pytest.mark.parametrize("prandtl", [0.7, 6.0, 150.0])
def test_turbulent_correlations_equal_ht(reynolds, prandtl):
    filonenko = (0.79 * math.log(reynolds) - 1.64) ** -2
    for name, heated, expected in [
        ("gnielinski", True, ht.turbulent_Gnielinski(reynolds, prandtl, filonenko)),
        ("dittus-boelter", True, ht.turbulent_Dittus_Boelter(reynolds, prandtl, heating=True)),
        ("dittus-boelter", False, ht.turbulent_Dittus_Boelter(reynolds, prandtl, heating=False)),
        ("sieder-tate", True, ht.turbulent_Sieder_Tate(reynolds, prandtl)),
    ]:
        assert in_tube(TUBE_METHODS[name], reynolds, prandtl, heated, 0.0)[0] == pytest.approx(
            expected, 1e-12
        )


@pytest.mark.parametrize("reynolds", [100.0, 2300.0])
def test_laminar_correlations_equal_ht(reynolds):
    hausen = ht.laminar_entry_thermal_Hausen(reynolds, 50.0, L=200.0, Di=1.0)
    sieder_tate = ht.laminar_entry_Seider_Tate(reynolds, 50.0, L=200.0, Di=1.0)
    assert in_tube(TUBE_METHODS["gnielinski"], reynolds, 50.0, True, 0.0)[0] == pytest.approx(hausen)
    assert in_tube(TUBE_METHODS["sieder-tate"], reynolds, 50.0, True, 0.0)[0] == pytest.approx(sieder_tate)
    assert in_tube(0, reynolds, 50.0, True, 0.01)[1] == pytest.approx(64 / reynolds)


def test_friction_solves_colebrook():
    for reynolds in np.geomspace(4000, 1e8, 30):
        for roughness in (0.0, 1e-5, 1e-3, 0.05):
            expected = fluids.Clamond(reynolds, roughness)
            assert in_tube(0, reynolds, 1.0, True, roughness)[1] == pytest.approx(expected, 1e-4)


@pytest.mark.parametrize("method", TUBE_METHODS.values())
def test_tube_side_is_continuous_and_finite_at_rest(method):
    assert tube_nusselt(method, 0.0, 5.0, 0.005, True) == 3.66
    for edge in (2300.0, 4000.0):
        below, above = (in_tube(method, edge + step, 5.0, True, 1e-3) for step in (-1e-6, 1e-6))
        assert below == pytest.approx(above, abs=1e-6)


def test_range_notes_name_the_correlation_and_the_number():
    assert tube_range_notes("gnielinski", (5e3, 9e3), (3, 6)) == []
    (note,) = tube_range_notes("dittus-boelter", (7630, 7630), (6, 6))
    assert "Dittus-Boelter" in note and "7,630" in note and "10,000" in note
    assert "laminar" in tube_range_notes("gnielinski", (500, 600), (3, 6))[0]
    assert "transitional" in tube_range_notes("gnielinski", (3000, 5000), (3, 6))[0]
    (tripped,) = tube_range_notes("dittus-boelter", (0, 2e4), (3, 6))
    assert "laminar" in tripped and "blend" in tripped and "Dittus-Boelter" in tripped
    assert "9,000, below" in tube_range_notes("dittus-boelter", (0, 9e3), (3, 6))[1]
    assert "Prandtl" in tube_range_notes("sieder-tate", (2e4, 2e4), (0.01, 0.02))[0]
    kern, _ = describe_bundle(geometry(), 1, "kern")
    assert "Kern" in shell_side.shell_range_notes(kern, "gnielinski", (900, 3000), (3, 6))[0]


def test_kern_on_the_worked_water_cooler():
    bundle, notes = describe_bundle(geometry(), 1, "kern")
    found = shell(bundle, 5.0, 965.0, 0.000315, 4180.0, 0.675)
    assert bundle.equivalent_diameter == pytest.approx(0.0137351532)
    assert (found.reynolds, found.coefficient) == pytest.approx((9084.096, 3323.192), 1e-6)
    assert found.drop == pytest.approx(1856, 0.03)
    assert "much smaller" in notes[0]


def test_kern_on_his_example_11_1():
    given = geometry(
        tubes=124, tube_outer_diameter=0.01905, tube_length=4.8768, tube_pitch=0.0254, tube_layout=90,
        shell_diameter=0.38735, baffle_spacing=0.0889, baffles=54,
    )  # fmt: skip
    found = shell(describe_bundle(given, 2, "kern")[0], 3.7547, 760.9, 0.0015, 2428.3, 0.12646)
    assert found.reynolds == pytest.approx(7000, 0.02)
    assert found.coefficient == pytest.approx(738.2, 0.05)
    assert found.drop == pytest.approx(35853, 0.06)
    # ht reads Kern's chart, which the exponential formula only fits.
    assert found.drop == pytest.approx(
        ht.dP_Kern(3.7547, 760.9, 0.0015, 0.38735, 0.0889, 0.0254, 0.01905, 54), 0.1
    )


def test_annulus_on_kerns_example_6_1():
    given = geometry(
        tubes=1, tube_outer_diameter=0.042164, tube_length=36.576, tube_pitch=None, shell_diameter=0.052578
    )
    bundle, notes = describe_bundle(given, 1, "annulus")
    found = shell(bundle, 0.79675, 871.0, 0.00041, 1842.2, 0.1471)
    inside = tube_nusselt(2, 89500.0, 5.649, 0.001, True) * 0.1575 / 0.042164
    assert 1 / (1 / inside + 1 / found.coefficient) == pytest.approx(846.1, 0.06)
    gap, flux = 0.052578 - 0.042164, 0.79675 / (math.pi / 4 * (0.052578**2 - 0.042164**2))
    friction = fluids.friction_factor(flux * gap / 0.00041)
    assert found.drop == pytest.approx(friction * 36.576 / gap * flux**2 / (2 * 871.0), 1e-4)
    assert found.shear == pytest.approx(found.drop * gap / (4 * 36.576))  # the balance of forces
    assert notes == ()


@pytest.mark.parametrize("inner", [0.01, 0.025, 0.04])
def test_a_laminar_annulus_meets_the_developed_solution(inner):
    # Finite differences across the gap: the velocity profile, then the slowest-decaying temperature profile.
    edges = np.linspace(inner / 2, 0.045 / 2, 201)
    step, ring = edges[1] - edges[0], np.diff(edges**2) / 2
    link = edges / step * np.r_[2, np.ones(199), 2]
    stiffness = np.diag(link[:-1] + link[1:]) - np.diag(link[1:-1], 1) - np.diag(link[1:-1], -1)
    volume = ring * np.linalg.solve(stiffness, ring)  # for each radian, and a unit of gradient over viscosity
    stiffness[-1, -1] -= link[-1]
    decay = np.linalg.eigvalsh(stiffness / np.sqrt(np.outer(volume, volume)))[0]

    given = geometry(
        tubes=1, tube_outer_diameter=inner, tube_pitch=None, shell_diameter=0.045, tube_length=500.0
    )
    found = shell(describe_bundle(given, 1, "annulus")[0], 0.01, viscosity=0.03)
    assert found.coefficient == pytest.approx(0.6 * decay * volume.sum() / edges[0], 0.02)
    assert found.drop == pytest.approx(500.0 * 0.03 * 0.01 / 1000.0 / (2 * math.pi * volume.sum()), 1e-3)


def test_bell_delaware_on_serths_example_6_1():
    found = shell(describe_bundle(SERTH, 4, "bell-delaware")[0], 5.67, 784.9, 0.000401, 2470.2, 0.1368)
    assert found.coefficient == pytest.approx(889.2, 0.11)
    assert found.drop == pytest.approx(7632, 0.13)


def test_leakage_factor_equals_ht():
    def correction(hole, baffle):
        given = geometry(
            tubes=200,
            baffle_cut=0.25,
            bundle_clearance=0.02,
            tube_hole_clearance=hole,
            baffle_clearance=baffle,
        )
        return describe_bundle(given, 1, "bell-delaware")[0]

    leaky, tight = correction(0.0, 0.003), correction(0.0, 0.0)
    leak = 0.4 * 0.003 / 2 * math.pi * 2 / 3  # a 25 % cut spans a third of the circle
    expected = ht.baffle_leakage_Bell(leak, 0.0, leaky.flow_area, method="HEDH")
    assert leaky.turbulent_correction / tight.turbulent_correction == pytest.approx(expected)


def test_taboreks_table_has_no_misprint():
    for layout in shell_side.IDEAL_BANK:
        for rows in layout:
            for index, edge in enumerate((10, 100, 1e3, 1e4)):
                (lower, lower_power), (upper, upper_power) = rows[index], rows[index + 1]
                assert lower * edge**lower_power == pytest.approx(upper * edge**upper_power, 0.055)


@pytest.mark.parametrize("method", ["kern", "bell-delaware"])
@pytest.mark.parametrize("layout", [30, 45, 60, 90])
def test_shell_side_rises_continuously_with_flow(method, layout):
    bundle, _ = describe_bundle(geometry(tubes=170, tube_layout=layout), 1, method)
    found = [shell(bundle, flow, viscosity=0.01) for flow in np.geomspace(0.05, 3000, 2000)]
    for name in ("nusselt", "drop"):
        steps = np.diff(np.log([getattr(point, name) for point in found]))
        assert steps.min() > 0 and steps.max() < 0.02, name
    at_rest = shell(bundle, 0.0)
    assert (at_rest.nusselt, at_rest.drop, at_rest.shear) == (1.0, 0.0, 0.0)


@pytest.mark.parametrize(("method", "tubes"), [("kern", 100), ("annulus", 1)])
def test_a_deposit_narrows_the_passage_as_thicker_tubes_would(method, tubes):
    clean, _ = describe_bundle(geometry(tubes=tubes), 1, method)
    thick, _ = describe_bundle(geometry(tubes=tubes, tube_outer_diameter=0.02), 1, method)
    assert shell_side.shell_flow_area(clean, 0.0005) == pytest.approx(thick.flow_area)
    assert shell(clean, 5.0, deposit=0.0005).drop > shell(clean, 5.0).drop


def test_bell_delaware_sees_a_small_bundle_and_sealing_strips():
    def coefficient(**changes):
        return shell(describe_bundle(geometry(**changes), 1, "bell-delaware")[0], 5.0).coefficient

    assert coefficient() < 0.6 * coefficient(tubes=220)
    assert coefficient() < coefficient(sealing_strip_pairs=2) < coefficient(sealing_strip_pairs=50)
    assert coefficient(sealing_strip_pairs=50) == coefficient(sealing_strip_pairs=60)


def test_tubes_are_refused_only_above_the_single_pass_count():
    most = ht.Ntubes(0.4, 0.019, 0.02375)
    assert describe_bundle(geometry(tubes=most), 1, "bell-delaware")[1] == ()
    assert "tight fit" in describe_bundle(geometry(tubes=most), 4, "bell-delaware")[1][0]
    with pytest.raises(InputError, match=f"tubes.*shell.*at most {most}"):
        describe_bundle(geometry(tubes=most + 1), 1, "kern")


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"baffles": 11}, "baffles"),
        ({"baffles": 0}, "baffle"),
        ({"tube_pitch": 0.019}, "tube_pitch"),
        ({"shell_diameter": 0.01}, "shell"),
        ({"baffle_cut": 0.5}, "baffle_cut"),
        ({"bundle_clearance": 0.39}, "bundle_clearance"),
    ],
)
def test_impossible_geometry_is_refused(changes, named):
    with pytest.raises(InputError, match=named):
        describe_bundle(geometry(**changes), 1, "bell-delaware")


def test_missing_baffle_data_are_filled_in_and_guesses_are_announced():
    def described(**changes):
        bundle, notes = describe_bundle(geometry(tubes=200, **changes), 1, "kern")
        return bundle.flow_area, bundle.path_length, notes

    assert described(baffles=None) == described(baffles=9) == described(baffles=9, baffle_spacing=None)
    assert "assumed" in described(baffles=None, baffle_spacing=None)[2][0]
    assert "assumed" in described(tube_pitch=None)[2][0]


def test_condensation_follows_nusselt():
    # ht has the vertical plate, which differs from the tube only in its constant.
    plate = ht.Nusselt_laminar(
        Tsat=373.0, Tw=357.0, rhog=0.6, rhol=958.0, kl=0.68, mul=2.8e-4, Hvap=2.26e6, L=0.02
    )
    compiled = numba.njit(lambda rows: film_condensation_factor(958.0, 0.6, 2.8e-4, 0.68, 2.26e6, 0.02, rows))
    assert compiled(1.0) / 16**0.25 == pytest.approx(plate * 0.728 / (2 * math.sqrt(2) / 3))
    assert compiled(64.0) == pytest.approx(compiled(1.0) / 2)
