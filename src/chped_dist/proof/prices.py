"""The prices of the balances: marginal costs, once each unit's cost is made convex.

The bound's own prices are not always these. Its domains are cut down to what the demand can use,
which changes their hulls. And it encloses each square of the losses, so where more losses would
pay, as at a negative price, it takes the slope of a chord for that of the square. There it also
lets a lossy store charge and discharge at once.
"""

from dataclasses import replace

import numpy as np

from chped_dist.model.formula import Formula
from chped_dist.model.system import Floats, System
from chped_dist.proof.highs import Clock, solve
from chped_dist.proof.mesh import Mesh, first_mesh, join
from chped_dist.proof.refine import sharpen
from chped_dist.proof.relaxation import relax
from chped_dist.proof.terms import COST, Flags, separate

ERROR = 1e-8  # $/h for each unit. A mesh's error gives its square root in the prices
MOST_PASSES = 30  # that sharpen the mesh
SETTLED = 1e-4  # $/MWh
FIRST_TANGENTS, LAST_TANGENTS = 1, 30  # passes, before a proof and after it


class Pricing:
    """It starts from a mesh and multipliers. A day must be convex, so any hull is its own cost."""

    def __init__(self, system: System, clock: Clock, mesh: Mesh, multipliers: Floats) -> None:
        self._system, self._clock = system, clock
        if system.periods == 1 and not mesh.terms.fits_any_demand:
            mesh = first_mesh(separate(system, clock.check, for_any_demand=True))
        self._mesh, self._multipliers = mesh, multipliers
        terms = mesh.terms
        self._squares = np.flatnonzero(terms.is_loss & ~terms.is_store)
        self._pieces = terms.ends.real.searchsorted(self._squares)
        self._scales = Formula(*terms.formulas[:, self._pieces]).uu
        self._is_solved = self._solve(mesh) is not None

    @classmethod
    def afresh(cls, system: System, clock: Clock) -> "Pricing | None":
        """None if some unit can run nowhere."""
        terms = separate(system, clock.check)
        if not all(terms.domains):
            return None
        multipliers = (np.arange(terms.helpers.shape[0]) == COST).astype(float)
        return cls(system, clock, first_mesh(terms), multipliers)

    def prices(self, dispatch: Floats | None, clock: Clock, passes: int) -> Floats | None:
        """A row for each period, and a column for each balance.

        Concave squares are replaced by their tangents: at the dispatch, then at each solution.
        That ends at the optimum next to the dispatch, where they have the true slopes.
        """
        self._clock = clock
        if not (self._is_solved and self._forbid_burning(dispatch)):
            return None
        is_tangent, balances = self._concave_squares(), self._mesh.terms.balances
        if is_tangent.any():
            if dispatch is None:
                return None
            at = np.concatenate(
                [
                    x[balance.outputs] @ np.linalg.eigh(matrix)[1]
                    for x in self._system.by_period(dispatch)
                    for balance in self._system.balances
                    if (matrix := balance.loss_terms[0]).any()
                ]
            )
            latest = np.full(balances.shape, np.inf)
            for _ in range(passes):
                if (solution := self._solve(self._with_tangents(is_tangent, at))) is None:
                    break
                if self._drop_burning_sides(dispatch):
                    continue
                earlier, latest = latest, self._multipliers[balances]
                if np.abs(latest - earlier).max() < SETTLED:
                    break
                were_tangents, is_tangent = is_tangent, self._concave_squares()
                if np.array_equal(were_tangents, is_tangent):
                    at = solution
        return -self._multipliers[balances]

    def _forbid_burning(self, dispatch: Floats | None) -> bool:
        """Whether there are still prices once no store can burn energy."""
        if dispatch is None:
            return not self._system.stores
        while self._drop_burning_sides(dispatch):
            if self._solve(self._mesh) is None:
                return False
        return True

    def _drop_burning_sides(self, dispatch: Floats) -> bool:
        """Where burning would pay, a store keeps the direction that it has in the dispatch.

        Say whether that changed the mesh.
        """
        mesh, terms = self._mesh, self._mesh.terms
        burns = terms.is_store & terms.has_jumps & (terms.rates(self._multipliers)[:, 0] < SETTLED)
        charges = dispatch[terms.first_outputs] < 0
        is_dropped = burns[mesh.term] & (charges[mesh.term] != (mesh.corners[:, 0, 0] < 0))
        self._mesh = mesh[~is_dropped]
        return bool(is_dropped.any())

    def _concave_squares(self) -> Flags:
        """The squares that are concave in the Lagrangian. At no price, any of them may be."""
        price = -self._multipliers[self._mesh.terms.rows[self._squares, 0]]
        return (self._scales * price < 0) | (abs(price) < SETTLED)

    def _with_tangents(self, is_tangent: Flags, at: Floats) -> Mesh:
        mesh, lines = self._mesh, self._scales * is_tangent
        formulas = mesh.terms.formulas.copy()
        squares = Formula(one=-lines * at**2, u=2 * lines * at, uu=self._scales - lines)
        formulas[:, self._pieces] = np.broadcast_arrays(*squares)
        fresh = first_mesh(replace(mesh.terms, formulas=formulas))
        is_new = self._squares[is_tangent]
        return join([fresh[np.isin(fresh.term, is_new)], mesh[~np.isin(mesh.term, is_new)]])

    def _solve(self, mesh: Mesh) -> Floats | None:
        """Find the multipliers, and return where each square of the losses then is."""
        terms, found = mesh.terms, None
        for _ in range(MOST_PASSES):
            self._clock.check()
            relaxation = relax(mesh.in_cells(mesh.term), self._multipliers, terms.counts)
            answer = solve(relaxation.program, self._clock)
            if answer.x is None:
                self._clock.check()
                break
            self._multipliers, found = relaxation.prices_from(answer.duals), (relaxation, answer.x)
            coarse, mesh = mesh, sharpen(mesh, mesh.term, self._multipliers, ERROR)
            if len(mesh) == len(coarse):
                break
        if terms is self._mesh.terms:
            self._mesh = mesh
        if found is None:
            return None
        mix = found[0].mix(found[1])
        return mix.points[np.isin(mix.term, self._squares), 1]
