"""ICHHO in plain NumPy: the file to read beside the paper, and to copy for a variant of your own.

Steps are those of section 3.2 of Nazari and Abdi (Biomimetics 2023, 8(8), 587), and equations have
its numbers. It takes the hawks' moves from HHO (Heidari et al., 2019), whose symbols they keep.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from chped_dist import Algorithm, ImpossibleError, InputError, Problem, State

BETA, SIGMA = 1.5, 0.6965745025576968  # of a Lévy flight: its exponent, and Mantegna's σ for that


@dataclass(frozen=True, kw_only=True)
class IchhoNumpy(Algorithm):
    # Step 1. The parameters, besides `hawks` and `iterations`. The paper leaves the last two open.
    groups: int = 10
    revolution: float = 0.6
    xi: float = 0.2
    keep_worse: bool = False
    levy_scale: float = 1.0

    def start(self, problem: Problem, rng: np.random.Generator) -> State:
        # Step 2. Draw the hawks, one in each row (Eqs. 13–16).
        lb, ub = problem.lower, problem.upper
        X = lb + rng.random((self.hawks, lb.size)) * (ub - lb)
        # Step 3. Repair their balances (Eqs. 17 and 18), and work out their costs.
        X, costs = problem.evaluate(X)
        # Step 4. The cheapest become the rabbits. Each gets one hawk, and the rest by its strength.
        rabbits, hawks = np.split(np.argsort(costs, kind="stable"), [self.groups])
        shares = _shares(costs[rabbits].max() - costs[rabbits])
        sizes = 1 + np.diff(np.rint(shares.cumsum() * (len(hawks) - self.groups)), prepend=0)
        rabbit_of = np.arange(self.hawks)  # for each row, the row of its group's rabbit
        rabbit_of[rng.permutation(hawks)] = np.repeat(rabbits, sizes.astype(int))
        return State(X, costs, rng, memory={"rabbit_of": rabbit_of})

    def step(self, problem: Problem, state: State) -> None:
        # Steps 9 and 10 are the caller's: it repeats these, and reports the cheapest dispatch.
        hawks = np.flatnonzero(_is_hawk(state))
        self.move(problem, state, hawks)
        self.revolt(problem, state, hawks[state.rng.random(len(hawks)) < self.revolution])
        self.swap(state)
        self.compete(state)

    def move(self, problem: Problem, state: State, hawks: np.ndarray) -> None:
        """Step 5. Each hawk X makes one of six moves, by its rabbit R and its group's mean M."""
        rng, rows, rabbit_of = state.rng, state.positions, state.memory["rabbit_of"]
        lb, ub = problem.lower, problem.upper
        rabbits, group = np.unique(rabbit_of, return_inverse=True)
        M = np.array([rows[rabbit_of == rabbit].mean(axis=0) for rabbit in rabbits])[group[hawks]]
        X, R, X_rand = rows[hawks], rows[rabbit_of[hawks]], rng.choice(rows, len(hawks))
        q, r1, r2, r3, r4, r5 = rng.random((6, len(hawks), 1))
        E0, J = rng.uniform(-1, 1, q.shape), 2 * (1 - r5)
        E = 2 * E0 * (1 - self.elapsed(problem, state.iteration))  # Eq. 11, the escaping energy
        explore, soft, hard = abs(E) >= 1, (abs(E) < 1) & (abs(E) >= 0.5), abs(E) < 0.5
        moves = [
            (explore & (q >= 0.5), X_rand - r1 * abs(X_rand - 2 * r2 * X)),  # perch by a hawk
            (explore & (q < 0.5), (R - M) - r3 * (lb + r4 * (ub - lb))),  # perch at random
            (soft & (q >= 0.5), (R - X) - E * abs(J * R - X)),  # soft besiege
            (hard & (q >= 0.5), R - E * abs(R - X)),  # hard besiege
            (soft & (q < 0.5), R - E * abs(J * R - X)),  # soft besiege with a dive
            (hard & (q < 0.5), R - E * abs(J * R - M)),  # hard besiege with a dive
        ]
        Y = np.select(*zip(*moves, strict=True))
        dives = (~explore & (q < 0.5)).ravel()
        failed = dives & ~_try(problem, state, hawks, Y, ~dives & self.keep_worse)
        # A dive that was no cheaper at Y tries again, a Lévy flight further on.
        u, v = rng.standard_normal((2, failed.sum(), lb.size))
        LF = self.levy_scale * SIGMA * u / abs(v) ** (1 / BETA)
        Z = Y[failed] + rng.random(LF.shape) * LF
        _try(problem, state, hawks[failed], Z, keep_worse=False)

    def revolt(self, problem: Problem, state: State, hawks: np.ndarray) -> None:
        """Step 6. The paper leaves it open. Here one output is drawn again, or moves a little."""
        rng, X, lb, ub = state.rng, state.positions[hawks], problem.lower, problem.upper
        each, i = np.arange(len(X)), rng.integers(lb.size, size=len(X))
        near = X[each, i] + 0.2 * (ub - lb)[i] * rng.uniform(-1, 1, len(X)) ** 3
        X[each, i] = np.where(rng.random(len(X)) < 0.4, near, rng.uniform(lb[i], ub[i]))
        # If that is a CHP unit's heat, its power goes to a limit, and the repair takes it from
        # there to the side of its region.
        row, unit = np.nonzero(i[:, None] == problem.chp_heat)
        power = problem.chp_power[unit]
        X[row, power] = np.where(rng.random(len(row)) < 0.5, lb[power], ub[power])
        _try(problem, state, hawks, X, self.keep_worse)

    def swap(self, state: State) -> None:
        """Step 7. A hawk that is cheaper than its rabbit takes its place."""
        costs, rabbit_of = state.costs, state.memory["rabbit_of"]
        for hawk in np.flatnonzero(costs < costs[rabbit_of]):
            if costs[hawk] < costs[rabbit_of[hawk]]:  # the group may have a new rabbit by now
                rabbit_of[rabbit_of == rabbit_of[hawk]] = hawk

    def compete(self, state: State) -> None:
        """Step 8. The weakest group loses its worst hawk, and with its last hawk its rabbit."""
        costs, rabbit_of = state.costs, state.memory["rabbit_of"]
        rabbits, is_hawk = np.unique(rabbit_of), _is_hawk(state)
        if len(rabbits) == 1:
            return
        groups = [np.flatnonzero(is_hawk & (rabbit_of == rabbit)) for rabbit in rabbits]
        TC = costs[rabbits] + self.xi * np.array([costs[own].mean() for own in groups])  # Eq. 12
        weakest = TC.argmax()
        odds = _shares(np.delete(TC[weakest] - TC, weakest))
        winner, hawks = state.rng.choice(np.delete(rabbits, weakest), p=odds), groups[weakest]
        rabbit_of[hawks[costs[hawks].argmax()]] = winner
        if len(hawks) == 1:
            rabbit_of[rabbits[weakest]] = winner

    # The rest is not the paper's. It serves islands, equal terms and the check of the settings.

    def ranking(self, state: State) -> np.ndarray:
        return np.lexsort((state.costs, _is_hawk(state)))  # rabbits emigrate, hawks are replaced

    def evaluations_per_iteration(self) -> float:
        return (self.hawks - self.groups) * (1.4 + self.revolution)  # about 40% try a Z as well

    @classmethod
    def least_hawks(cls, values: Mapping[str, Any]) -> int:
        return 2 * values["groups"] if isinstance(values["groups"], int) else 2

    def __post_init__(self) -> None:
        super().__post_init__()
        for key, most in ("revolution", 1), ("xi", 1), ("levy_scale", 1e100):
            if not (isinstance(x := getattr(self, key), int | float) and 0 <= x <= most):
                raise InputError(f"algorithm.{key} must be a number from 0 to {most}, not {x!r}.")
        if not isinstance(self.keep_worse, bool):
            raise InputError("algorithm.keep_worse must be true or false.")
        if not (isinstance(self.groups, int) and self.groups >= 1):
            raise InputError("algorithm.groups must be a whole number of at least 1.")
        if self.hawks < 2 * self.groups:
            raise ImpossibleError(f"algorithm.groups={self.groups} needs twice as many hawks.")


def _try(
    problem: Problem, state: State, rows: np.ndarray, trials: np.ndarray, keep_worse: Any
) -> np.ndarray:
    """Move each row to its trial if that is cheaper, or if `keep_worse`. Return which moved."""
    trials, costs = problem.evaluate(trials)
    moved = costs < np.where(keep_worse, np.inf, state.costs[rows])
    state.positions[rows[moved]], state.costs[rows[moved]] = trials[moved], costs[moved]
    return moved


def _is_hawk(state: State) -> np.ndarray:
    return state.memory["rabbit_of"] != np.arange(len(state.costs))


def _shares(strengths: np.ndarray) -> np.ndarray:
    weights = strengths if strengths.any() else np.ones(len(strengths))
    return weights / weights.sum()
