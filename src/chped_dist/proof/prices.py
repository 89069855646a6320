"""The prices of the balances: marginal costs, once each unit's cost is made convex.

The bound's own prices are not always these. Its domains are cut down to what the demand can use,
which changes their hulls. And it encloses each square of the losses, so where more losses would
pay, as at a negative price, it takes the slope of a chord for that of the square.
"""

from dataclasses import replace

import numpy as np

from chped_dist.model.formula import Formula
from chped_dist.model.system import Floats, System
from chped_dist.proof.highs import Clock, solve
from chped_dist.proof.mesh import Mesh, first_mesh, join
from chped_dist.proof.refine import sharpen
from chped_dist.proof.relaxation import relax
from chped_dist.proof.terms import Flags, separate

ERROR = 1e-8  # $/h for each unit. A mesh's error gives its square root in the prices
MOST_PASSES = 30  # that sharpen the mesh
SETTLED = 1e-4  # $/MWh


class Pricing:
    """Finds the prices of one period. It starts from the bound's mesh and multipliers."""

    def __init__(self, system: System, mesh: Mesh, multipliers: Floats, clock: Clock) -> None:
        self._system, self._clock = system, clock
        if not mesh.terms.fits_any_demand:
            mesh = first_mesh(separate(system, clock.check, for_any_demand=True))
        self._mesh, self._multipliers = mesh, multipliers
        terms = mesh.terms
        self._squares = np.flatnonzero(terms.is_loss)
        self._pieces = terms.ends.real.searchsorted(self._squares)
        self._scales = Formula(*terms.formulas[:, self._pieces]).uu
        self._is_solved = self._solve(mesh) is not None

    def prices(self, dispatch: Floats | None, passes: int) -> Floats | None:
        """One for each balance.

        Concave squares are replaced by their tangents: at the dispatch, then at each solution.
        That ends at the optimum next to the dispatch, where they have the true slopes.
        """
        if not self._is_solved:
            return None
        is_tangent, balances = self._concave_squares(), self._mesh.terms.balances[0]
        if is_tangent.any():
            if dispatch is None:
                return None
            at = np.concatenate(
                [
                    dispatch[balance.outputs] @ np.linalg.eigh(matrix)[1]
                    for balance in self._system.balances
                    if (matrix := balance.loss_terms[0]).any()
                ]
            )
            latest = np.full(len(self._system.balances), np.inf)
            for _ in range(passes):
                if (solution := self._solve(self._with_tangents(is_tangent, at))) is None:
                    break
                earlier, latest = latest, self._multipliers[balances]
                if np.abs(latest - earlier).max() < SETTLED:
                    break
                were_tangents, is_tangent = is_tangent, self._concave_squares()
                if np.array_equal(were_tangents, is_tangent):
                    at = solution
        return -self._multipliers[balances]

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
        return mix.points[terms.is_loss[mix.term], 1]
