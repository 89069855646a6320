"""The plain ICHHO against the compiled one, and as a file to copy."""

import ast
import sys
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import chped_dist
from chped_dist import InputError, plan_sweep, solve
from chped_dist.files.cases.load import load_case
from chped_dist.search import ichho_numpy
from chped_dist.search.ichho import Ichho
from chped_dist.search.ichho_numpy import IchhoNumpy
from chped_dist.search.plan import Plan
from chped_dist.search.run import run

CHP24 = load_case("chp24").system
SEEDS = 60


@dataclass(frozen=True, kw_only=True)
class Tireless(IchhoNumpy):
    """Eq. 11 without its t/T."""

    def elapsed(self, problem, iteration):
        return 0.0


@cache
def measures(kind, first_seed, keep_worse):
    """The final costs, the evaluations and the early costs, each over the seeds."""
    algorithm = kind(hawks=60, iterations=30, groups=4, keep_worse=keep_worse)
    runs = [run(Plan(CHP24, algorithm, seed=first_seed + seed)) for seed in range(SEEDS)]
    return np.transpose([[x.assessment.cost, x.evaluations, x.curve.at(500)] for x in runs])


def least_p(kind, keep_worse=False):
    # One seed would give both the same first population, so their seeds differ.
    samples = measures(Ichho, 0, keep_worse), measures(kind, SEEDS, keep_worse)
    return stats.mannwhitneyu(*samples, axis=1).pvalue.min()


@pytest.mark.parametrize("keep_worse", [False, True])
def test_it_cannot_be_told_from_the_compiled_one(keep_worse):
    assert least_p(IchhoNumpy, keep_worse) > 0.005


def test_a_wrong_equation_can():
    assert least_p(Tireless) < 1e-6


def test_it_gets_the_keys_and_the_terms_of_ichho():
    for words in ("terms=own", "algorithm.max_evaluations=3000 algorithm.groups=40"):
        compiled, plain = (
            plan_sweep(f"algorithm={name}", *words.split()).iloc[0].drop(["name", "algorithm"])
            for name in ("ichho", "ichho_numpy")
        )
        assert plain.to_dict() == compiled.drop("algorithm.revolt").to_dict()
    assert len(plan_sweep("algorithm=ichho_numpy", "algorithm.hawks=19,20")) == 1
    with pytest.raises(InputError, match="revolt is not a key of ichho_numpy"):
        plan_sweep("algorithm=ichho_numpy", "algorithm.revolt=redraw")


@pytest.mark.parametrize("case", ["chp7", "ed3", "ded5", "day.yaml"])
def test_a_problem_says_where_its_chp_units_are(case, write):
    units = "power_units: [{min: 0, max: 9}]\nboilers: [{min: 0, max: 9}]\nchp_units:\n"
    units += "  - {count: 2, region: [[0, 0], [0, 10], [20, 0]]}"
    write("day.yaml", f"demand: {{power: [9, 8, 7], heat: 5}}\n{units}")
    problem = chped_dist.load_problem(case)
    names = np.tile(problem.outputs, problem.periods)
    for places, letter in ((problem.chp_power, "O"), (problem.chp_heat, "H")):
        assert places.tolist() == [i for i, name in enumerate(names) if name[0] == letter]


def test_it_imports_only_numpy_and_public_names():
    for node in ast.walk(ast.parse(Path(ichho_numpy.__file__).read_text("utf-8"))):
        if isinstance(node, ast.Import):
            assert [alias.name for alias in node.names] == ["numpy"]
        elif isinstance(node, ast.ImportFrom) and node.module == "chped_dist":
            assert {alias.name for alias in node.names} <= set(chped_dist.__all__)
        elif isinstance(node, ast.ImportFrom):
            assert node.module.partition(".")[0] in sys.stdlib_module_names


def test_its_copy_gives_the_same_runs_and_is_never_overwritten(chped, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    code, out, _ = chped("algorithms", "--copy", "mine/copied_hawks.py")
    assert code == 0 and "chped compare mine/copied_hawks.py" in out
    words = "algorithm.hawks=60", "algorithm.iterations=12", "islands.count=2", "islands.every=5"
    copied = solve("algorithm=mine/copied_hawks.py", *words)
    assert copied.dispatch == solve("algorithm=ichho_numpy", *words).dispatch

    Path("mine/copied_hawks.py").write_text("edited")
    code, _, err = chped("algorithms", "--copy", "mine/copied_hawks.py")
    assert (code, "would be overwritten" in err) == (2, True)
    assert Path("mine/copied_hawks.py").read_text() == "edited"


@pytest.mark.parametrize("name", ["mine", "my-hawks.py", "class.py", "random.py", "ichho.py"])
def test_a_copy_that_could_not_run_by_its_name_is_refused(name, chped):
    code, _, err = chped("algorithms", "--copy", name)
    assert (code, name in err, list(Path().iterdir())) == (2, True, [])
