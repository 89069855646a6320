import math
from copy import deepcopy

import numpy as np
import pytest
from scipy import stats

from chped_dist.files.cases.load import load_case
from chped_dist.model.kernels.evaluation import new_progress
from chped_dist.search.ichho import Ica, Ichho
from chped_dist.search.ichho_steps.flight import fly, revolt
from chped_dist.search.ichho_steps.moves import draw_dive_steps, hawk_move
from chped_dist.search.problem import Problem

X, RABBIT, MEAN, OTHER = np.array([[2.0, 8.0], [5.0, 4.0], [3.0, 6.0], [7.0, 1.0]])
LOWER, UPPER = np.array([[1.0, 0.0], [11.0, 20.0]])


# The draws are 0.25 and 0.75, so J = 1.5 and J·R = (7.5, 6).
@pytest.mark.parametrize(
    ("energy", "choice", "expected", "dive"),
    [
        (1.5, 0.5, [7 - 0.25 * 4, 1 - 0.25 * 11], False),  # |Xrand − 1.5·X| = (4, 11)
        (-1.0, 0.49, [2 - 0.25 * 8.5, -2 - 0.25 * 15], False),  # lb + 0.75·range = (8.5, 15)
        (0.5, 0.5, [3 - 0.5 * 5.5, -4 - 0.5 * 2], False),  # |J·R − X| = (5.5, 2)
        (-0.4, 0.9, [5 + 0.4 * 3, 4 + 0.4 * 4], False),  # |R − X| = (3, 4)
        (-0.8, 0.1, [5 + 0.8 * 5.5, 4 + 0.8 * 2], True),
        (0.2, 0.1, [5 - 0.2 * 4.5, 4 - 0.2 * 0], True),  # |J·R − M| = (4.5, 0)
    ],
)
def test_each_hawk_move_gives_the_value_worked_from_its_equation(energy, choice, expected, dive):
    out = np.zeros(2)
    assert hawk_move(out, X, RABBIT, MEAN, OTHER, LOWER, UPPER, energy, choice, 0.25, 0.75) == dive
    assert out == pytest.approx(expected)


def test_dive_steps_are_uniform_draws_times_mantegnas_levy_steps():
    beta, rng, steps = 1.5, np.random.default_rng(0), np.zeros(50_000)
    draw_dive_steps(steps, 0.01, rng)
    above = math.gamma(1 + beta) * math.sin(math.pi * beta / 2)
    sigma = (above / (math.gamma((1 + beta) / 2) * beta * 2 ** ((beta - 1) / 2))) ** (1 / beta)
    u, v = rng.normal(size=(2, steps.size))
    plain = rng.random(steps.size) * 0.01 * sigma * u / np.abs(v) ** (1 / beta)
    assert stats.ks_2samp(steps, plain).pvalue > 0.01
    assert stats.ks_2samp(steps, 1.15 * plain).pvalue < 0.01


def started(algorithm):
    system, rng = load_case("chp24").system, np.random.default_rng(5)
    problem = Problem(system, new_progress(len(system.outputs), None), rng)
    return problem, algorithm.start(problem, rng)


def plain_flight(problem, state, elapsed, keep_worse):
    """Step 3 in plain NumPy, drawing from the stream in the same order. Returns each fate."""
    x, rng, group_of = state.positions, state.rng, state.memory["group_of"]
    hawks = np.setdiff1d(np.arange(len(x)), state.memory["rabbits"])
    trials, dives = np.zeros((len(hawks), x.shape[1])), np.zeros(len(hawks), bool)
    for k, row in enumerate(hawks):
        energy = 2 * (2 * rng.random() - 1) * (1 - elapsed)
        other, second = (int(rng.random() * len(x)), rng.random()) if abs(energy) >= 1 else (0, 0.0)
        rabbit = x[state.memory["rabbits"][group_of[row]]]
        mean = x[group_of == group_of[row]].mean(axis=0)
        places = x[row], rabbit, mean, x[other], problem.lower, problem.upper
        dives[k] = hawk_move(trials[k], *places, energy, rng.random(), rng.random(), second)
    repaired, costs = problem.evaluate(trials)
    taken = (costs < state.costs[hawks]) | (keep_worse & ~dives)
    x[hawks[taken]], state.costs[hawks[taken]] = repaired[taken], costs[taken]
    again = dives & ~taken
    steps = np.zeros(x.shape[1] + again.sum() - 1)
    draw_dive_steps(steps, 1.0, rng)
    windows = np.lib.stride_tricks.sliding_window_view(steps, x.shape[1])
    repaired, costs = problem.evaluate(trials[again] + windows)
    won = costs < state.costs[hawks[again]]
    x[hawks[again][won]], state.costs[hawks[again][won]] = repaired[won], costs[won]
    return {"Y": (dives & taken).sum(), "Z": won.sum(), "stay": (~won).sum()}


@pytest.mark.parametrize("keep_worse", [False, True])
def test_the_compiled_flight_is_the_plain_one(keep_worse):
    algorithm = Ichho(hawks=120, iterations=20, groups=4, keep_worse=keep_worse)
    problem, state = started(algorithm)
    fates = []
    for iteration in range(20):
        twin_problem, twin = deepcopy((problem, state))
        fates.append(plain_flight(twin_problem, twin, iteration / 20, keep_worse))
        fly(*algorithm.arguments(problem, state), iteration / 20)
        assert state.positions == pytest.approx(twin.positions, abs=1e-8)
        assert problem.evaluations == twin_problem.evaluations
    assert all(sum(fate[key] for fate in fates) > 0 for key in ("Y", "Z", "stay"))


@pytest.mark.parametrize("kind", ["unit", "redraw", "gaussian"])
@pytest.mark.parametrize("probability", [0, 0.3, 1])
def test_hawks_revolt_with_the_revolution_probability_and_rabbits_never(kind, probability):
    algorithm = Ichho(hawks=4010, iterations=1, revolution=probability, revolt=kind)
    problem, state = started(algorithm)
    before = deepcopy(state)
    revolt(*algorithm.arguments(problem, state))
    revolts = problem.evaluations - 4010
    assert revolts == pytest.approx(4000 * probability, rel=0.07 if probability < 1 else 0)
    assert (state.costs <= before.costs).all()
    assert (state.costs < before.costs).sum() >= revolts / 4
    rabbits = state.memory["rabbits"]
    assert (state.positions[rabbits] == before.positions[rabbits]).all()


def test_assimilation_draws_hawks_to_their_rabbit():
    algorithm = Ica(hawks=100, iterations=1, groups=1, assimilation=1.0, keep_worse=True)
    problem, state = started(algorithm)
    rabbit = state.positions[state.memory["rabbits"][0]]
    before = np.abs(state.positions - rabbit).mean()
    fly(*algorithm.arguments(problem, state), 0.0)
    assert 0.4 < np.abs(state.positions - rabbit).mean() / before < 0.8
    assert problem.evaluations == 199
