"""Warnings of settings that will have no effect."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from chped_dist.config.axes import Axes
from chped_dist.results.record import Configuration
from chped_dist.search.peers.rival import Rival
from chped_dist.search.plan import Plan

# A key, and the value of another under which it changes nothing.
_SWITCHED_OFF = [
    *((f"islands.{key}", "islands.count", 1) for key in ("every", "migrants", "topology")),
    *((f"islands.{key}", "islands.migrants", 0) for key in ("every", "topology")),
    ("islands.topology", "islands.count", 2),
    ("algorithm.xi", "algorithm.groups", 1),
    ("algorithm.revolt", "algorithm.revolution", 0),
]


def switched_off(plans: Mapping[Configuration, Plan], grids: Sequence[Axes]) -> Iterator[str]:
    given = {key for axes in grids for key in axes}
    for key, switch, off in _SWITCHED_OFF:
        values = [c.parameters[switch] for c in plans if switch in c.parameters]
        if key in given and values and all(value == off for value in values):
            yield f"{key} has no effect while {switch} is {off}."


def idle_settings(plans: Mapping[Configuration, Plan], grids: Sequence[Axes]) -> Iterator[str]:
    given = {key for axes in grids for key in axes}
    size = "algorithm.front_size"
    if size in given and not any(size in c.parameters for c in plans):
        yield f"{size} has no effect while objective is cost."
    for name in ("hawks", "iterations"):
        overriding = {f"algorithm.{name}"}
        if name == "iterations":
            overriding.add("algorithm.max_evaluations")
        if f"case.budget.{name}" in given and all(overriding & axes.keys() for axes in grids):
            yield f"case.budget.{name} has no effect beside {min(overriding & given)}."
    for plan in plans.values():
        rival = plan.algorithm
        if "algorithm.hawks" in given and not rival.has_population:
            yield f"{rival.name_in_messages} has no population for algorithm.hawks to set."
        if plan.islands.count > 1 and plan.islands.migrants and not _migrates(plan):
            yield (
                f"No migration will happen with islands.every={plan.islands.every}: the run ends "
                "before the first. Lower islands.every, or raise the budget."
            )


def _migrates(plan: Plan) -> bool:
    algorithm, every = plan.island_algorithm(0), plan.islands.every
    if algorithm.iterations is not None and algorithm.iterations <= every:
        return False
    if isinstance(algorithm, Rival):
        first_round = algorithm.hawks * (every + 1)
    else:
        one_round = replace(algorithm, iterations=every, max_evaluations=None)
        first_round = Plan(plan.system, one_round, front=plan.front).expected_evaluations()
    return algorithm.max_evaluations is None or first_round < algorithm.max_evaluations
