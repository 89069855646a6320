"""Close the gap between a bound and a dispatch, with integer programs on a mesh.

Linear programs first find the prices of power and heat, and with them the Lagrangian bound. A
dispatch within `reach` of that bound has every unit within `reach` of its cheapest output at those
prices, so an integer program over that small part of the mesh either finds it or proves the bound
plus `reach`. The reach grows, and the mesh is refined at each solution, until the two meet.
"""

import math

import numpy as np

from chped_dist.model.periods import as_one_period
from chped_dist.model.system import Floats
from chped_dist.proof.balance import balance
from chped_dist.proof.best_so_far import BestSoFar
from chped_dist.proof.highs import SOLVER_GAP, Clock, OutOfTimeError, solve
from chped_dist.proof.mesh import Mesh, first_mesh, join
from chped_dist.proof.prices import FIRST_TANGENTS, LAST_TANGENTS, Pricing
from chped_dist.proof.refine import cut, in_valleys, narrow, sharpen, stakes
from chped_dist.proof.relaxation import ROUNDING, Mix, Relaxation, lagrangian, relax
from chped_dist.proof.stores import Multipliers
from chped_dist.proof.terms import COST, EMISSION, OUTPUTS, separate

FIRST_REACH = 100.0  # $/h, shared among the units
FIRST_NODES = 300  # a hard program is left early, for a wider one may hold a better dispatch
REACH_GROWTH, NODE_GROWTH = 3, 50
DUAL_SLACK = 4e-7  # $/h a unit: HiGHS's dual tolerance on the four columns that can change for it
MOST_CUTS = 30  # in one round
MESH_ERROR = 1e-3  # $/h, shared among the units
FINER_IN_PIECES = 5  # the field's systems with several fuels or wind cost only hundreds of $/h

STALLED = "The solver can get no closer with numbers of this size."
TOLERANT = (
    "Only the feasibility tolerance keeps the gap open: "
    "the bound also covers dispatches that are 1e-6 beyond every limit."
)
DENSE_VALVES = "The bound leaves out the valve terms of units with too many valve points."


def close_gap(best: BestSoFar, clock: Clock) -> str | None:
    """Improve `best`, and say what would keep the gap open; or None if the time ran out."""
    proof = None
    try:
        proof = _Proof(best, clock)
        reason = proof.run()
        proof.publish_prices(LAST_TANGENTS)
        return reason
    except OutOfTimeError:
        if proof:
            proof.balance_latest()
        return None


class _Proof:
    def __init__(self, best: BestSoFar, clock: Clock) -> None:
        self.best, self.clock = best, clock
        self.terms = separate(best.system, clock.check)
        self.narrowed = as_one_period(best.system) or best.system
        self.by_prices = -math.inf  # of this mesh; a day's `best` may hold a higher one
        self.copies = int(self.terms.counts.sum())
        self.fineness = (
            FINER_IN_PIECES if self.terms.is_piecewise and best.system.periods == 1 else 1
        )
        self.latest: tuple[Relaxation, Floats] | None = None  # a solution not yet balanced
        self.pricing: Pricing | None = None
        self.attained = math.inf  # a cost that the terms reach, so no bound from them is higher

    @property
    def ceiling(self) -> float:
        return min(self.attained, self.best.cost)

    @property
    def error(self) -> float:
        """The $/h by which the mesh may be off for each unit."""
        size = min(abs(self.by_prices), abs(self.ceiling))
        return max(max(MESH_ERROR / self.fineness, 1e-10 * size) / self.copies, 1e-6)

    @property
    def goal(self) -> float:
        """The gap that the mesh's errors allow."""
        return 2 * self.error * self.copies

    def run(self) -> str:
        found = self.best
        if not all(self.terms.domains):
            found.by_solver = math.inf
            return ""
        mesh, prices = self._find_prices()
        reach, nodes = FIRST_REACH / self.copies, FIRST_NODES
        while found.lower < math.inf and self.ceiling - found.lower > self.goal:
            self.clock.check()
            before = (found.lower, self.ceiling, len(mesh), mesh.cell.max())
            room = self.ceiling - self.by_prices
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
        outputs = np.zeros(self.narrowed.size + 1)  # the last takes what is no output
        outputs[self.terms.outputs] = relaxation.mix(x).points[:, OUTPUTS]
        self.best.offer(balance(self.narrowed, outputs[:-1], self.clock.with_grace()))

    def _find_prices(self) -> tuple[Mesh, Floats]:
        """The prices at which the Lagrangian bound is highest, and a mesh that is sharp there."""
        found, mesh = self.best, first_mesh(self.terms)
        self.clock.with_grace().check()
        prices = np.zeros(self.terms.helpers.shape[0])
        prices[COST] = 1
        self._keep(mesh, prices)
        is_sharp = False
        while not is_sharp:
            self.clock.check()
            relaxation = relax(mesh.in_cells(mesh.term), prices, self.terms.counts)
            answer = solve(relaxation.program, self.clock)
            if answer.x is None:
                found.by_solver = max(found.by_solver, answer.bound)
                break
            self.latest, prices = (relaxation, answer.x), relaxation.prices_from(answer.duals)
            coarse, mesh = mesh, sharpen(mesh, mesh.term, prices, self.error)
            self._keep(mesh, prices)
            is_sharp = len(mesh) == len(coarse)
        if is_sharp:
            found.multipliers = Multipliers(
                -prices[self.terms.balances], -prices[self.terms.levels]
            )
        self.balance_latest()
        if is_sharp and found.wants_prices:
            self.pricing = Pricing(found.system, self.clock, mesh, prices)
            self.publish_prices(FIRST_TANGENTS)
        return mesh, prices

    def publish_prices(self, passes: int) -> None:
        """With losses, the prices can depend on the best dispatch so far."""
        if self.pricing:
            self.best.prices = self.pricing.prices(self.best.dispatch, self.clock, passes)

    def _keep(self, mesh: Mesh, prices: Floats) -> None:
        self.by_prices = max(self.by_prices, lagrangian(mesh, prices))
        if self.by_prices > self.best.by_prices:
            self.best.by_prices = self.by_prices
            self.best.slopes = (
                -prices[self.terms.balances[0]] if self.terms.fits_any_demand else None
            )

    def _round(
        self, mesh: Mesh, prices: Floats, reach: float, nodes: int
    ) -> tuple[Mesh, bool, bool]:
        """Solve the integer program within reach, and refine the mesh at its solution.

        Also say whether the solver finished, and whether the reach may be what held it back.
        """
        near, far = narrow(mesh, prices, reach, self.error)
        # From the mesh as `narrow` got it, for that is what it measured the reach from.
        horizon = lagrangian(mesh, prices) + reach if len(far) else math.inf
        self.clock.check()
        near, old_cells = in_valleys(near, prices)
        relaxation = relax(near, prices)
        cutoff = min(horizon, self.ceiling - self.goal / 2) - relaxation.base
        doubt = DUAL_SLACK * self.copies + ROUNDING * abs(relaxation.base)

        def keep(bound: float) -> None:
            proven = relaxation.base + bound - doubt
            self.best.by_solver = max(self.best.by_solver, proven)

        gap = SOLVER_GAP / self.fineness
        answer = solve(relaxation.program, self.clock, cutoff, nodes, keep, {"mip_abs_gap": gap})
        keep(answer.bound)
        partial = len(far) > 0 and (not answer.finished or answer.bound >= cutoff - 2 * gap)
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
