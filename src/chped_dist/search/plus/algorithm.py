"""ICHHO in which most of a group's evaluations go to improving its rabbit by small changes."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from chped_dist.model.errors import InputError, require_number
from chped_dist.model.kernels.compiling import compiled, inlined, internal
from chped_dist.model.kernels.evaluation import Ledger, copy_into
from chped_dist.model.kernels.tables import AMPLITUDE, LINEAR, LOWER, QUADRATIC, UPPER, Tables
from chped_dist.model.system import Floats, Integers
from chped_dist.search.algorithm import State
from chped_dist.search.flight import Rules, Scratch, fly, progress
from chped_dist.search.groups import DISSOLVED, Flock, compete, swap_rabbits, total_costs
from chped_dist.search.ichho import SECOND_DIVES, Competing
from chped_dist.search.plus.scout import ANYONE, Scout, new_scout, reseat
from chped_dist.search.plus.walks import Tactics, polish, scout_ahead
from chped_dist.search.problem import Problem

COOLING = 0.05  # the last temperature over the first
STIFFNESS = 0.15  # in typical marginal costs per typical range of a unit


class Camps(NamedTuple):
    """What each group keeps for its scout, a row per group."""

    positions: Floats
    sums: Floats
    prices: Floats  # of power and of heat
    takers: Integers  # likewise
    known: Floats  # the rabbit's cost when the scout last saw it


@inlined
def _set_balanced(sums: Floats, cost: float) -> None:
    sums[0], sums[1], sums[2] = cost, 0.0, 0.0


@internal
def _improve_rabbit(
    tables: Tables,
    ledger: Ledger,
    tactics: Tactics,
    flock: Flock,
    camps: Camps,
    spare: Scout,
    rng: np.random.Generator,
    group: int,
    scouting: int,
    polishing: int,
    temperature: float,
) -> None:
    row = flock.rabbits[group]
    rabbit, takers = flock.positions[row], camps.takers[group]
    scout = reseat(spare, camps.positions[group], camps.sums[group])
    if flock.costs[row] < camps.known[group]:  # a hawk or a migrant has found better ground
        copy_into(scout.x, rabbit)
        _set_balanced(scout.sums, flock.costs[row])
    cost = scout_ahead(
        tables, ledger, tactics, scout, rng, scouting, temperature,
        camps.prices[group], takers, rabbit, flock.costs[row],
    )  # fmt: skip
    _set_balanced(spare.sums, cost)
    polish(tables, ledger, tactics, reseat(spare, rabbit, spare.sums), rng, polishing, takers)
    flock.costs[row] = camps.known[group] = spare.sums[0]


@compiled
def iterate(
    tables: Tables,
    ledger: Ledger,
    rules: Rules,
    flock: Flock,
    scratch: Scratch,
    rng: np.random.Generator,
    tactics: Tactics,
    camps: Camps,
    spare: Scout,
    first: int,
    trace: Floats,
) -> int:
    """ICHHO's loop, with trials about the rabbits in place of the revolution."""
    for done in range(len(trace)):
        if ledger.spent[0] >= ledger.limit:
            return done
        elapsed = progress(rules, ledger, first + done)
        fly(tables, ledger, rules, flock, scratch, rng, elapsed)
        swap_rabbits(flock)
        total_costs(flock, rules.xi, scratch.totals, scratch.sizes)
        temperature = tactics.temperature * COOLING**elapsed
        for group in range(len(flock.rabbits)):
            if flock.rabbits[group] != DISSOLVED:
                # A hawk gives the evaluations that ICHHO would spend on its revolt and its flight.
                earned = scratch.sizes[group] * (rules.revolution + 1.0 - rules.flight)
                trials = int(earned + rng.random())
                scouting = int(trials * tactics.scouting + rng.random())
                _improve_rabbit(
                    tables, ledger, tactics, flock, camps, spare, rng,
                    group, scouting, trials - scouting, temperature,
                )  # fmt: skip
        compete(flock, rules.xi, rng.random(), scratch.totals, scratch.sizes)
        trace[done, 0], trace[done, 1] = ledger.spent[0], ledger.best_cost[0]
    return len(trace)


def _market(outputs: Floats) -> tuple[float, float]:
    """A first price and a stiffness for these outputs, from their coefficients' sizes."""
    free = outputs[outputs[:, UPPER] > outputs[:, LOWER]]
    if not len(free):
        return 0.0, 0.0
    slopes = np.abs(free[:, LINEAR] + free[:, QUADRATIC] * (free[:, LOWER] + free[:, UPPER]))
    price = float(np.median(slopes) or slopes.mean() or 1.0)
    return price, STIFFNESS * price / float(np.median(free[:, UPPER] - free[:, LOWER]))


@dataclass(frozen=True, kw_only=True)
class IchhoPlus(Competing):
    """Setting any of the fields below to 0 takes that part out."""

    flight: float = 0.2
    scouting: float = 0.85
    hops: float = 0.5
    corners: float = 0.05
    temperature: float = 0.08

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("flight", "scouting", "hops", "corners"):
            require_number(f"algorithm.{name}", getattr(self, name), 0, 1)
        require_number("algorithm.temperature", self.temperature, 0)
        if self.hops + self.corners > 1:
            raise InputError("algorithm.hops and algorithm.corners add up to more than 1.")

    def rules(self) -> Rules:
        return super().rules()._replace(flight=float(self.flight), levy_scale=1.0)

    def start(self, problem: Problem, rng: np.random.Generator) -> State:
        state, tables = super().start(problem, rng), problem.tables
        prices, stiffnesses = zip(
            *map(_market, np.split(tables.outputs, [tables.generators])), strict=True
        )
        ripple = tables.outputs[:, AMPLITUDE].sum() / max(tables.powers, 1)
        shares = (self.hops, self.corners, self.scouting, self.temperature * ripple)
        state.memory["tactics"] = Tactics(*map(float, (*shares, *stiffnesses)))
        state.memory["camps"] = Camps(
            positions=np.zeros((self.groups, tables.size)),
            sums=np.zeros((self.groups, 3)),
            prices=np.tile(prices, (self.groups, 1)),
            takers=np.full((self.groups, 2), ANYONE),
            known=np.full(self.groups, np.inf),
        )
        return state

    def iterate(self, problem: Problem, state: State, trace: Floats) -> int:
        own = state.memory["tactics"], state.memory["camps"], new_scout(np.zeros(0), np.zeros(3))
        return iterate(*self.arguments(problem, state), *own, state.iteration, trace)

    def expected_evaluations(self) -> int:
        per_hawk = 1 + self.revolution + SECOND_DIVES * self.flight
        return self._within_budget((self.hawks - self.groups) * per_hawk)
