"""Plant one slip in a random rating: the audit must find that step, and no other."""

import random

import pytest
from pencil import BY_LMTD, SLIPS, by_hand, random_plant, written

import twin


def audit(tables, values):
    summary = twin.summary(twin.check(tables | {"hand": written(values)}))
    return {name: (summary[f"E1.{name}.verdict"], summary.get(f"E1.{name}.cause", "")) for name in values}


def wrong(verdicts):
    return [name for name, (verdict, _) in verdicts.items() if verdict == "wrong"]


def planted(seed, slip, seen_at):
    """A plant in which the slip moves the step `seen_at` by 3 % or more, and its values by hand."""
    generator = random.Random(f"{seed} {slip}")
    while True:
        tables = random_plant(generator)
        scenario = twin.load(tables)
        right, values = (by_hand(scenario, each, slip in BY_LMTD) for each in ("", slip))
        if abs(values[seen_at] / right[seen_at] - 1) > 0.03 and right.get("f_factor", 1) > 0.75:
            return tables, values


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("slip", SLIPS)
def test_the_slip_is_found_at_its_step(seed, slip):
    step, words = SLIPS[slip]
    verdicts = audit(*planted(seed, slip, step))
    assert wrong(verdicts) == [step]
    assert words in verdicts[step][1]
    assert all(verdict != "simplified" for verdict, _ in verdicts.values())


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("slip", "listed"),
    [
        ("exponent", "u ntu duty"),
        ("exponent", "tube_reynolds tube_coefficient u"),
        ("passes", "tube_reynolds tube_nusselt u duty tube_pressure_drop"),
        ("passes", "tube_coefficient duty"),
        ("ratio", "tube_coefficient shell_coefficient ntu duty"),
        ("inside", "u ntu effectiveness"),
        ("swapped", "u effectiveness duty"),
        ("counterflow", "ua duty tube_outlet.temperature"),
        ("decade", "tube_nusselt u"),
        ("arithmetic", "u area duty"),
        ("parallel", "u duty"),
    ],
)
def test_a_slip_in_an_unlisted_step_is_found_through_the_next(seed, slip, listed):
    order = list(planted(seed, slip, SLIPS[slip][0])[1])
    unaffected = {"area"} if slip == "ratio" else set()
    later = order[order.index(SLIPS[slip][0]) :]
    first = next(name for name in later if name in listed.split() and name not in unaffected)
    tables, values = planted(seed, slip, first)
    verdicts = audit(tables, {name: values[name] for name in listed.split()})
    assert wrong(verdicts) == [first]
    assert SLIPS[slip][1] in verdicts[first][1]


@pytest.mark.parametrize("seed", range(12))
def test_right_and_fairly_simplified_ratings_raise_no_alarm(seed):
    generator = random.Random(seed)
    tables = random_plant(generator)
    for shortcut, allowed in (
        ("", {"agrees"}),
        ("flat", {"agrees", "simplified"}),
        ("thin", {"agrees", "simplified"}),
    ):
        values = by_hand(twin.load(tables), shortcut, by_lmtd=seed % 2)
        names = generator.sample(list(values), generator.randint(1, len(values)))
        verdicts = audit(tables, {name: values[name] for name in names})
        assert {verdict for verdict, _ in verdicts.values()} <= allowed
        if verdicts.get("u", ("agrees",))[0] == "simplified":
            assert "flat wall" in verdicts["u"][1]
