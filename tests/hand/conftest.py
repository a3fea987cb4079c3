import math
import re

import pytest

FUNCTIONS = {
    "ln": math.log,
    "kelvin": float,
    "π": math.pi,
    "year": 365.25 * 86400,
    **{name: getattr(math, name) for name in ("exp", "sqrt", "tanh", "atanh")},
}


@pytest.fixture
def formula_value():
    """Work out one of the package's own formulae from its text, as a reader with a calculator would."""

    def value(formula, names):
        for sign, code in (("×", "*"), ("−", "-"), ("^", "**"), ("²", "**2")):
            formula = formula.replace(sign, code)
        formula = re.sub(r"(?<=[a-z])\.(?=[a-z])", "_", formula)
        return eval(formula, FUNCTIONS | {name.replace(".", "_"): number for name, number in names.items()})

    return value
