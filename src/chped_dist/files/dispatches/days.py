"""A day's schedule as a table: each period is read like a dispatch that has a number for a name."""

from collections.abc import Iterable

from chped_dist.files.cells import names
from chped_dist.files.cells.labels import cost_rank
from chped_dist.files.cells.reading import Table, is_number
from chped_dist.files.cells.text import key_of
from chped_dist.files.dispatches.layouts import Figure, Name, is_claim
from chped_dist.model.errors import quoted, some_of

WHOLE_DAY: Name = ("total", 0)


def take_lone_costs(table: Table) -> list[Figure]:
    """A line such as `Total cost, 1016311` belongs to no period."""
    figures = []
    for number, row in list(table.rows.items()):
        label, *rest = row.values()
        if (
            len(rest) == 1
            and is_number(rest[0])
            and (is_claim(table, label) or is_total(str(label)))
        ):
            figures.append(
                Figure(WHOLE_DAY, label if is_claim(table, label) else "cost", rest[0], number)
            )
            table.take(number)
    return figures


def is_total(name: str) -> bool:
    return key_of(name) in ("total", "sum") or bool(cost_rank(name))


def in_order(table: Table, found: Iterable[Name], periods: int) -> list[Name]:
    """The periods' names from the first on, which may be 0 or 1. Empty if they are refused."""
    found = list(found)
    numbers = [names.period_number(name.removeprefix("dispatch ")) for name, _ in found]
    start = 0 if 0 in numbers else 1
    wanted = range(start, start + periods)
    stray = [
        quoted(n[0])
        for k, n in enumerate(found)
        if numbers[k] not in wanted or numbers[k] in numbers[:k]
    ]
    missing = [str(number) for number in wanted if number not in numbers]
    if not stray and not missing:
        return [found[numbers.index(number)] for number in wanted]
    causes = [f"lacks period {some_of(missing)}"] * bool(missing)
    causes += [f"has {some_of(stray)} too many"] * bool(stray)
    table.refuse_all(
        f"the case has {periods} periods, and the table {' and '.join(causes)}. "
        "It needs a row for each, numbered in a column `hour`."
    )
    return []
