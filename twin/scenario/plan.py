"""The [plan] table: the search for the cheapest cleanings."""

from __future__ import annotations

from twin.scenario.fields import Count, Duration, Table, key


class Plan(Table):
    """The search for the cheapest cleanings."""

    horizon: Duration = key("The time that the plan covers.")
    slot: Duration | None = key("Cleanings begin at multiples of this.", None)
    simultaneous: Count | None = key("The most exchangers that may be out at once.", None)
