"""What is unequal between configurations on one system. Sweeps and reports both warn of it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import fields
from typing import Any

from chped_dist.files.cases.load import builtin_case
from chped_dist.model.errors import some_of
from chped_dist.model.system import System
from chped_dist.results.record import Configuration
from chped_dist.search.matlab.algorithm import described_sizes
from chped_dist.search.peers import catalogue
from chped_dist.search.plan import FrontGoal, Plan

FEW_ITERATIONS = 50
WIDE = 3  # populations that differ by this factor
RECONSTRUCTION = "chp11"
_PLUS = "chped_dist.search.plus.algorithm.IchhoPlus"
_SCIPY_DE = "chped_dist.search.evolution.DifferentialEvolution"
_SCIPY_CROSSOVER = 0.7


def unequal_terms(
    system: System,
    configurations: Sequence[Configuration],
    own_sizes: Mapping[Configuration, Mapping[str, int | str]] | None = None,
) -> Iterator[str]:
    """Each goes on from the case's name. They all have the same objective.

    `own_sizes` are those of their records, and so are not known before a sweep.
    """
    if _is_reconstruction(system, configurations):
        yield (
            f"{RECONSTRUCTION} is a reconstruction of a published system, and no source confirms "
            "some of its data. Set no published cost beside these results."
        )
    ours = [c for c in configurations if not c.is_imported]
    own_sizes = own_sizes or {}
    yield from dict.fromkeys(f"{c.method} {described_sizes(x)}." for c, x in own_sizes.items() if x)
    sizes = {c: own_sizes.get(c, {}).get("N", _population(c)) for c in ours}
    populations = {c: size for c, size in sizes.items() if isinstance(size, int) and size > 0}
    yield from _few_iterations(system, populations)
    yield from _unequal_populations(populations)
    if len({c.method for c in configurations}) < 2:
        return
    costs_only = [c for c in ours if not catalogue.gets_repaired_position(*_library_and_name(c))]
    if costs_only and len(costs_only) < len(ours):
        yield (
            f"the repaired position is not given back to {_names(costs_only)}, as it is to the "
            "others. That can be a large handicap; mealpy's and pymoo's versions of an algorithm "
            "mostly get it."
        )
    if (matlab := [c for c in ours if c.is_matlab]) and len(matlab) < len(ours):
        yield (
            f"the repaired position is given back to {_names(matlab)} only if the code asks for "
            "it, as [cost, x] = fobj(x), which published code does not. That can be a large "
            "handicap. Its seconds are an interpreter's, so compare evaluations."
        )
    if informed := [c for c in ours if _values(c).get("_target_") == _PLUS]:
        yield (
            f"{_names(informed)} reads the units' coefficients and evaluates only what a move "
            "changed, so it is no black-box method. Our other algorithms and the libraries' see "
            "only costs."
        )
    scipy = (c for c in ours if _values(c).get("_target_") == _SCIPY_DE)
    if tuned := [c for c in scipy if _values(c)["crossover"] != _SCIPY_CROSSOVER]:
        yield (
            f"{_names(tuned)} does not have SciPy's defaults, a crossover of {_SCIPY_CROSSOVER} "
            "and 15 members for each output. With those it does much worse on the built-in cases."
        )


def _names(configurations: Iterable[Configuration]) -> str:
    return some_of(list(dict.fromkeys(c.method for c in configurations)), 4)


def _values(configuration: Configuration) -> dict[str, Any]:
    return configuration.config.get("algorithm", {})


def _library_and_name(configuration: Configuration) -> tuple[str, str]:
    """By the class, since a config file may give it any name. Empty if it is no library's."""
    module, _, kind = _values(configuration).get("_target_", "").rpartition(".")
    is_peer = module.startswith("chped_dist.search.peers.")
    return (kind.lower(), _values(configuration)["name"]) if is_peer else ("", "")


def _is_reconstruction(system: System, configurations: Sequence[Configuration]) -> bool:
    """Under any name or demand; or edited, under its own name."""
    if system.periods == 1 or not system.chp_units:
        return False
    is_named = any(c.case == RECONSTRUCTION for c in configurations)
    return is_named or system.units == builtin_case(RECONSTRUCTION).system.units


def _population(configuration: Configuration) -> int | None:
    values = _values(configuration)
    if _library_and_name(configuration) in catalogue.WITHOUT_POPULATION:
        return None
    if values.get("_target_") == _SCIPY_DE:
        return min(values["hawks"], values["population"])
    return values.get("hawks")


def _unequal_populations(populations: Mapping[Configuration, int]) -> Iterator[str]:
    """Between algorithms. Within one, the population is what the user has swept."""
    sizes = defaultdict(list)
    for configuration, size in populations.items():
        sizes[configuration.method].append(size)
    if not sizes:
        return
    large, many = max(((name, min(own)) for name, own in sizes.items()), key=lambda one: one[1])
    small, few = min(((name, max(own)) for name, own in sizes.items()), key=lambda one: one[1])
    if many >= WIDE * few:
        has_de = any(_values(c).get("_target_") == _SCIPY_DE for c in populations)
        keys = "algorithm.hawks" + " and, for de, algorithm.population" * has_de
        yield (
            f"unequal populations may explain a difference: {large} has {many:,} members and "
            f"{small} has {few:,}. To make them equal, set {keys}."
        )


def _few_iterations(system: System, populations: Mapping[Configuration, int]) -> Iterator[str]:
    starved: dict[str, float] = {}
    for c, size in populations.items():
        budget, planned = map(_values(c).get, ("max_evaluations", "iterations"))
        if budget:
            iterations = (budget - size) / _evaluations_per_iteration(system, c, size)
            if iterations < min(FEW_ITERATIONS, planned or FEW_ITERATIONS):
                starved[c.method] = min(iterations, starved.get(c.method, iterations))
    if starved:
        counts = [f"{name} about {max(1, round(count))}" for name, count in starved.items()]
        yield (
            f"the budget of evaluations leaves few iterations: {some_of(counts, 4)}. Lower "
            "algorithm.hawks, or raise algorithm.max_evaluations."
        )


def _evaluations_per_iteration(system: System, c: Configuration, population: int) -> int:
    """Only our own classes are built: a folder must not make a report run other code."""
    from chped_dist.search.ichho import Hho, Ica, Ichho  # Numba is slow to import
    from chped_dist.search.plus.algorithm import IchhoPlus

    values: dict[str, Any] = _values(c) | {"iterations": 1, "max_evaluations": None}
    for kind in (Ichho, IchhoPlus, Hho, Ica):
        if values["_target_"] == f"{kind.__module__}.{kind.__name__}":
            once = kind(**{field.name: values[field.name] for field in fields(kind)})
            goal = FrontGoal(2, scale) if (scale := c.score.scale) else None
            return max(1, Plan(system, once, front=goal).expected_evaluations() - once.hawks)
    return population
