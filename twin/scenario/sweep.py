"""The [sweep] table: many runs, over a grid or under uncertainty."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from twin.scenario import ceilings
from twin.scenario.fields import DOTTED_NAMES, EMPTY, Named, Table, key, quantity
from twin.scenario.table import FrozenMap

if TYPE_CHECKING:
    from twin.scenario.names import Names


class Sweep(Table):
    """Many runs, over a grid or under uncertainty."""

    verb: Literal["rate", "simulate"] = key("What is run at each point.", "rate")
    samples: Annotated[int, quantity("count", ge=1, le=ceilings.SWEEP_POINTS)] | None = key(
        "How many samples to draw.", None
    )
    seed: Annotated[int, quantity("count", ge=0)] = key("Seeds the samples.", 0)
    grid: Annotated[Named[tuple[Any, ...]], DOTTED_NAMES] = key("The values of each input.", EMPTY)
    uncertain: Named[Any] = key("A distribution for each input.", EMPTY)

    def with_names(self, names: Names) -> Self:
        grid = {
            name: tuple(names.input(f"grid.{name}", name, value) for value in values)
            for name, values in self.grid.items()
        }
        return self.model_copy(update={"grid": FrozenMap(grid)}) if grid else self
