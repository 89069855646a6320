"""One point of a grid, as a validated plan and the configuration that identifies it."""

from collections.abc import Mapping
from dataclasses import asdict, fields, replace
from functools import lru_cache
from typing import Any

from chped_dist.config.algorithms import AlgorithmConfig
from chped_dist.config.axes import whole_as_int
from chped_dist.model.case import Case
from chped_dist.model.errors import InputError, errors_in, suggest
from chped_dist.model.periods import as_one_period
from chped_dist.model.revision import break_revision
from chped_dist.model.score import Score
from chped_dist.model.system import System
from chped_dist.model.validation import require_front_possible, require_workable_size
from chped_dist.results.identity import id_of, parameters_of
from chped_dist.results.record import Configuration
from chped_dist.results.upgrade import adapter_revision
from chped_dist.search.matlab.algorithm import Matlab
from chped_dist.search.plan import FRONT_REVISION, REVISION, FrontGoal, Islands, Plan, require_room

ISLAND_KEYS = [f.name for f in fields(Islands)]
LOOSE_CAP = 0.2  # of the way from a front's clean end to its scale's far side
FRONT_ITERATIONS = 0.4  # of the case's, by default: an iteration for a front is many times as long


def configure(
    case: Case,
    edits: Mapping[str, Any],
    algorithm: AlgorithmConfig,
    values: dict[str, Any],
    islands: dict[str, Any],
    front_size: int | None,
) -> tuple[Configuration, Plan]:
    """With a `front_size` the objective is a front."""
    system, budget = case.system, case.budget
    with errors_in(case.name):
        require_workable_size(system)
    if front_size is not None:
        with errors_in(case.name):
            require_front_possible(system, "objective=front")
        if algorithm.takes("front_size"):  # a stored run could not tell the two apart
            raise InputError(
                f"{algorithm.kind.__name__} has a field front_size, but algorithm.front_size is "
                "the size of the run's front. Give the field another name."
            )
        budget = replace(budget, iterations=max(1, round(FRONT_ITERATIONS * budget.iterations)))
    values = algorithm.resolve(values, budget)
    for key in islands.keys() - ISLAND_KEYS:
        raise InputError(f"There is no key islands.{key}. {suggest(str(key), ISLAND_KEYS)}")
    split = Islands(**{key: whole_as_int(value) for key, value in islands.items()})
    islands = asdict(split) if split.count > 1 else {"count": 1}
    sources = algorithm.sources(values)
    given, (search, values) = values, algorithm.build(values, front_size)
    require_room(system, search.hawks, front_size or 0, split.count)  # before any slow step
    goal = None if front_size is None else front_goal(system, front_size)
    plan = Plan(system, search, Islands(**islands), reference=reference_of(system), front=goal)

    code = {"_target_": algorithm.target}
    if sources:
        code["_source_"] = sources.digest
    revisions: dict[str, Any] = {}
    if (revision := adapter_revision(search)) > 1:
        revisions["adapter_revision"] = revision
    if (revision := break_revision(system, search.reads_coefficients)) > 1:
        revisions["break_revision"] = revision
    if goal:
        values = values | {"front_size": goal.size}
        scale = {corner: list(point) for corner, point in goal.scale._asdict().items()}
        revisions |= {"front_revision": FRONT_REVISION, "scale": scale}
    config = {
        "case": case_config(case, edits),
        "algorithm": code | values,
        "islands": islands,
        "terms": search.declared_terms(),
        "revision": REVISION,
        **({"objective": "front"} if goal else {}),
        **revisions,
    }
    parameters = parameters_of(config)
    if isinstance(search, Matlab):  # as it was typed, which tells two files of one name apart
        parameters["algorithm.file"] = given["file"]
    names = case.name, system.fingerprint, algorithm.name
    return Configuration(id_of(config), *names, parameters, config), plan


def case_config(case: Case, edits: Mapping[str, Any]) -> dict[str, Any]:
    """With areas the total demand is left out: it is no setting, and follows from theirs."""
    system = case.system
    changed = {key: v for key, v in edits.items() if not key.startswith(("demand.", "budget."))}
    demand = {key: list(x) if isinstance(x, tuple) else x for key, x in vars(system.demand).items()}
    shown = changed if system.areas else {"demand": demand, **changed}
    return {"name": case.name, "fingerprint": system.fingerprint, **shown}


def reference_of(system: System) -> tuple[float, ...]:
    """For the repair of a day or of areas to fall back on. What nothing can meet is refused."""
    schedule: tuple[float, ...] = ()
    if system.has_network or not as_one_period(system):
        from chped_dist.proof.day.feasibility import feasibility  # the solver is slow to import

        found = feasibility(system)
        if found.unserved:
            raise InputError(f"The case is infeasible. {found.note}")
        schedule = found.schedule or ()
    if (cap := system.emission_cap) is not None and (note := _why_cap_fails(system, cap)):
        raise InputError(f"The case is infeasible. {note}")
    return schedule


@lru_cache(maxsize=256)
def _why_cap_fails(system: System, cap: float) -> str:
    from chped_dist.proof.bound import LEAST_EMISSION_SECONDS, prove_least_emission
    from chped_dist.proof.scale import front_scale

    if system.periods > 1:  # its proof takes seconds, so a cap that is far from tight is let pass
        scale = front_scale(replace(system, emission_cap=None))
        if cap > scale.ideal[1] + LOOSE_CAP * (scale.reference[1] - scale.ideal[1]):
            return ""
    return prove_least_emission(system, LEAST_EMISSION_SECONDS).against(cap)


def front_goal(system: System, size: int) -> FrontGoal:
    from chped_dist.proof.scale import front_scale

    scale = Score.of_front(*front_scale(system)).scale
    assert scale
    return FrontGoal(size, scale)
