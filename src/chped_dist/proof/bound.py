"""Prove a lower bound on a system's cost, and find a dispatch that meets it.

Linear programs first find the prices of power and heat, and with them the Lagrangian bound. A
dispatch within `reach` of that bound has every unit within `reach` of its cheapest output at those
prices, so an integer program over that small part of the mesh either finds it or proves the bound
plus `reach`. The reach grows, and the mesh is refined at each solution, until the two meet.
"""

import math
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from chped_dist.model.periods import as_one_period
from chped_dist.model.system import Floats, System
from chped_dist.proof.balance import balance
from chped_dist.proof.best_so_far import BestSoFar
from chped_dist.proof.day.bound import Search, prove_day
from chped_dist.proof.emission_only import SCALES, LeastEmission, emission_only
from chped_dist.proof.highs import SOLVER_GAP, Clock, OutOfTimeError, solve
from chped_dist.proof.known import DEFAULT_TIME_LIMIT, Bound
from chped_dist.proof.mesh import Mesh, first_mesh, join
from chped_dist.proof.refine import cut, in_valleys, narrow, sharpen, stakes
from chped_dist.proof.relaxation import ROUNDING, Mix, Relaxation, lagrangian, relax
from chped_dist.proof.terms import COST, EMISSION, OUTPUTS, separate

GRACE = 2.0  # seconds past the time limit in which the last solution may still be balanced
FIRST_REACH = 100.0  # $/h, shared among the units
FIRST_NODES = 300  # a hard program is left early, for a wider one may hold a better dispatch
REACH_GROWTH, NODE_GROWTH = 3, 50
DUAL_SLACK = 4e-7  # $/h a unit: HiGHS's dual tolerance on the four columns that can change for it
MOST_CUTS = 30  # in one round
LEAST_EMISSION_SECONDS, LEAST_EMISSION_SHARE = 10.0, 0.2  # the most of a capped proof that it takes

STALLED = "The solver can get no closer with numbers of this size."
TOLERANT = (
    "Only the feasibility tolerance keeps the gap open: "
    "the bound also covers dispatches that are 1e-6 beyond every limit."
)
DENSE_VALVES = "The bound leaves out the valve terms of units with too many valve points."


def prove(
    system: System,
    time_limit: float = DEFAULT_TIME_LIMIT,
    on_progress: Callable[[Bound], None] | None = None,
    search: Search | None = None,
    cleanest: LeastEmission | None = None,
) -> Bound:
    """The best bound and dispatch within `time_limit` seconds.

    `on_progress` gets a valid Bound a few times a second; what it raises ends the proof.
    A day's proof finds no good schedule by itself, so it takes those of a `search`.
    """
    single = as_one_period(system)
    best, proof = BestSoFar(single or system, on_progress), None
    if system.emission_cap is not None:
        seconds = min(LEAST_EMISSION_SECONDS, LEAST_EMISSION_SHARE * time_limit)
        cleanest = cleanest or prove_least_emission(system, seconds, best.report, search)
        if note := cleanest.against(system.emission_cap):
            return Bound("infeasible", note=note, seconds=time.monotonic() - best.started)
        if cleanest.dispatch:
            best.offer(np.array(cleanest.dispatch))
    if single is None:
        return prove_day(best, time_limit, prove, search)
    try:
        proof = _Proof(best, Clock(best.started + time_limit, best.report))
        return best.bound(proof.run())
    except OutOfTimeError:
        if proof:
            proof.balance_latest()
        return best.bound(f"The time limit of {time_limit:g} s was reached.")


def prove_least_emission(
    system: System,
    time_limit: float,
    on_tick: Callable[[], None] = lambda: None,
    search: Search | None = None,
) -> LeastEmission:
    """Only as finely as it takes to tell whether the system's cap can be kept."""
    cap, deadline = system.emission_cap, time.monotonic() + time_limit
    for scale in SCALES if cap is not None and system.periods == 1 else SCALES[-1:]:
        priced, seconds = emission_only(system, scale), max(deadline - time.monotonic(), 0)
        found = LeastEmission.of(priced, prove(priced, seconds, lambda _: on_tick(), search))
        if cap is not None and found.settles(cap):
            break
    return found


class _Proof:
    def __init__(self, best: BestSoFar, clock: Clock) -> None:
        self.best, self.clock = best, clock
        self.terms = separate(best.system, clock.check)
        self.copies = int(self.terms.counts.sum())
        self.latest: tuple[Relaxation, Floats] | None = None  # a solution not yet balanced
        self.attained = math.inf  # a cost that the terms reach, so no bound from them is higher

    @property
    def ceiling(self) -> float:
        return min(self.attained, self.best.cost)

    @property
    def error(self) -> float:
        """The $/h by which the mesh may be off for each unit."""
        size = min(abs(self.best.by_prices), abs(self.ceiling))
        return max(max(1e-3, 1e-10 * size) / self.copies, 1e-6)

    @property
    def goal(self) -> float:
        """The gap that the mesh's errors allow."""
        return 2 * self.error * self.copies

    def run(self) -> str:
        """Close the gap as far as it goes, and say what would keep it open."""
        found = self.best
        mesh, prices = self._find_prices()
        reach, nodes = FIRST_REACH / self.copies, FIRST_NODES
        while found.lower < math.inf and self.ceiling - found.lower > self.goal:
            self.clock.check()
            before = (found.lower, self.ceiling, len(mesh), mesh.cell.max())
            room = self.ceiling - found.by_prices
            reach = min(reach, room)
            mesh, finished, partial = self._round(mesh, prices, reach, nodes)
            if partial and reach < room:
                reach *= REACH_GROWTH
            elif not finished:
                nodes *= NODE_GROWTH
            elif before == (found.lower, self.ceiling, len(mesh), mesh.cell.max()):
                return STALLED
        return DENSE_VALVES if self.terms.drops_valves else TOLERANT

    def balance_latest(self) -> None:
        """Make a dispatch of the latest solution, and keep it if it is the best."""
        if self.latest is None:
            return
        (relaxation, x), self.latest = self.latest, None
        system = self.best.system
        outputs = np.zeros(len(system.outputs) + 1)  # the last takes what is no output
        outputs[self.terms.outputs] = relaxation.mix(x).points[:, OUTPUTS]
        clock = replace(self.clock, deadline=self.clock.deadline + GRACE)
        self.best.offer(balance(system, outputs[:-1], clock))

    def _find_prices(self) -> tuple[Mesh, Floats]:
        """The prices at which the Lagrangian bound is highest, and a mesh that is sharp there."""
        found, mesh = self.best, first_mesh(self.terms)
        prices = np.zeros(self.terms.helpers.shape[0])
        prices[COST] = 1
        found.by_prices = lagrangian(mesh, prices)
        while True:
            self.clock.check()
            relaxation = relax(mesh.in_cells(mesh.term), prices, self.terms.counts)
            answer = solve(relaxation.program, self.clock)
            if answer.x is None:
                found.by_solver = answer.bound
                break
            self.latest, prices = (relaxation, answer.x), relaxation.prices_from(answer.duals)
            coarse, mesh = mesh, sharpen(mesh, mesh.term, prices, self.error)
            found.by_prices = max(found.by_prices, lagrangian(mesh, prices))
            if len(mesh) == len(coarse):
                break
        self.balance_latest()
        return mesh, prices

    def _round(
        self, mesh: Mesh, prices: Floats, reach: float, nodes: int
    ) -> tuple[Mesh, bool, bool]:
        """Solve the integer program within reach, and refine the mesh at its solution.

        Also say whether the solver finished, and whether the reach may be what held it back.
        """
        near, far = narrow(mesh, prices, reach, self.error)
        # From the mesh as `narrow` got it, for that is what it measured the reach from.
        horizon = lagrangian(mesh, prices) + reach if len(far) else math.inf
        near, old_cells = in_valleys(near, prices)
        relaxation = relax(near, prices)
        cutoff = min(horizon, self.ceiling - self.goal / 2) - relaxation.base
        doubt = DUAL_SLACK * self.copies + ROUNDING * abs(relaxation.base)

        def keep(bound: float) -> None:
            proven = relaxation.base + bound - doubt
            self.best.by_solver = max(self.best.by_solver, proven)

        answer = solve(relaxation.program, self.clock, cutoff, nodes, keep)
        keep(answer.bound)
        partial = len(far) > 0 and (not answer.finished or answer.bound >= cutoff - 2 * SOLVER_GAP)
        if answer.x is None:
            return join([near.in_cells(old_cells[near.cell]), far]), answer.finished, partial
        counts = relaxation.counts(answer.x)
        used = counts[near.cell] > 0
        sharp, mix = self._polish(near[used], relaxation, answer.x)
        near = join([near[~used], sharp])
        mesh = join([near.in_cells(old_cells[near.cell]), far])
        errors = self._errors(mix, prices)
        for copy in np.argsort(-errors, kind="stable")[:MOST_CUTS]:
            if errors[copy] > self.error:
                mesh = cut(mesh, old_cells[mix.cell[copy]], mix.points[copy, OUTPUTS])
        return mesh, answer.finished, partial

    def _polish(self, mesh: Mesh, relaxation: Relaxation, x: Floats) -> tuple[Mesh, Mix]:
        """Keep each unit in the cell that a solution gives it, and find its best output there."""
        self.latest, counts, prices = (relaxation, x), relaxation.counts(x), relaxation.prices
        sharp = False
        while not sharp:
            self.clock.check()
            relaxation = relax(mesh, prices, counts)
            answer = solve(relaxation.program, self.clock)
            if answer.x is None:
                break
            self.latest, prices = (relaxation, answer.x), relaxation.prices_from(answer.duals)
            coarse, mesh = mesh, sharpen(mesh, mesh.cell, prices, self.error)
            sharp = len(mesh) == len(coarse)
        mix = Relaxation.mix(*self.latest)
        error = self._errors(mix, prices).sum()
        if sharp and error < self.goal:
            cost = mix.points[~self.terms.is_loss[mix.term], 0].sum() + error
            cost += self.terms.emission_price * mix.points[:, EMISSION].sum()
            self.attained = min(self.attained, cost)
        self.balance_latest()
        return mesh, mix

    def _errors(self, mix: Mix, prices: Floats) -> Floats:
        """The $/h by which a solution misjudges each unit's cost, and each square of the losses."""
        short = self.terms.on_graph(mix.term, mix.points[:, OUTPUTS]) - mix.points
        short = np.where(self.terms.is_loss[mix.term, None], np.abs(short), short)
        if self.best.system.emission_cap is not None:
            # A cost that is too high must not hide an emission that is too low.
            short = short.clip(0)
        return (short[:, [0, EMISSION]] * stakes(self.terms, prices)[mix.term]).sum(axis=1)
