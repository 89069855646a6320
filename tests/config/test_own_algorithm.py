import py_compile
import sys
from importlib.util import cache_from_source
from pathlib import Path

import pytest

from chped_dist import run_sweep
from chped_dist.api.solve import solve
from chped_dist.config import own_code
from chped_dist.config.grid import build_grid
from chped_dist.model.errors import InputError

WALK = """
from dataclasses import dataclass
from chped_dist.search.algorithm import Algorithm

@dataclass(frozen=True, kw_only=True)
class Walk(Algorithm):
    stride: float = 2.0

    def step(self, problem, state):
        from walk_helper import SCALE
        steps = SCALE * self.stride * state.rng.normal(size=state.positions.shape)
        best = state.positions[state.costs.argmin()]
        state.positions, state.costs = problem.evaluate(best + steps)
"""
WORDS = ("algorithm=walk", "algorithm.hawks=10", "algorithm.iterations=50")


@pytest.fixture(autouse=True)
def _forget_imports(monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.setattr(own_code, "_imported", {})
    yield
    for name in [name for name in sys.modules if name.startswith("walk")]:
        del sys.modules[name]


@pytest.fixture
def walk(write):
    def write_walk(place="conf/algorithm", config="_target_: walk.Walk", source=WALK):
        write("conf/algorithm/walk.yaml", config)
        write(f"{place}/walk_helper.py", "SCALE = 1")
        return write(f"{place}/walk.py", source)

    return write_walk


def identity(*more):
    [configuration] = build_grid([*WORDS, *more], config_dir="conf").seeds
    return configuration.id


@pytest.mark.parametrize("place", ["conf/algorithm", "conf", ".", "elsewhere"])
def test_the_module_is_found_with_what_it_imports(walk, place, tmp_path):
    walk(place)
    sys.path.append(str(tmp_path / "elsewhere"))
    [found] = build_grid(WORDS, config_dir="conf").sources
    assert (found.root, set(found.files)) == (tmp_path / place, {"walk.py", "walk_helper.py"})
    assert solve(*WORDS, config_dir="conf").evaluations == 510


def test_a_package_travels_whole(walk, write):
    walk("conf/walkers", "_target_: walkers.walk.Walk")
    [found] = build_grid(WORDS, config_dir="conf").sources
    assert set(found.files) == {"walkers/walk.py", "walkers/walk_helper.py"}


def test_an_edit_is_another_run_and_takes_effect_at_once(walk, write):
    module = walk()
    seen = [(identity(), solve(*WORDS, config_dir="conf").curve.costs.sum())]
    for file, text in [
        (module, WALK.replace("SCALE *", "SCALE /")),
        ("conf/algorithm/walk_helper.py", "SCALE = 5"),
    ]:
        write(file, text)
        seen.append((identity(), solve(*WORDS, config_dir="conf").curve.costs.sum()))
    assert [len(set(part)) for part in zip(*seen, strict=True)] == [3, 3]
    write("conf/algorithm/unrelated.py", "")
    assert identity() == identity("algorithm.stride=2") == seen[-1][0]


def test_bytecode_never_runs_in_place_of_the_source(walk, write):
    walk()
    other = write("other.py", "raise RuntimeError")
    unchecked = py_compile.PycInvalidationMode.UNCHECKED_HASH
    for source in Path("conf/algorithm").glob("*.py"):
        py_compile.compile(other, cache_from_source(source), invalidation_mode=unchecked)
    assert solve(*WORDS, config_dir="conf").feasible
    assert run_sweep(*WORDS, config_dir="conf", out="out").failed == 0


@pytest.mark.parametrize(
    ("config", "source", "cause"),
    [
        ("stride: 2", WALK, "_target_ must name a class"),
        ("_target_: wolk.Walk", WALK, "there is no wolk.py"),
        ("_target_: walk.Run", WALK, "not a subclass"),
        ("_target_: os.system", WALK, "os"),
        ("_target_: walk.Walk\nstrid: 2", WALK, "Did you mean stride?"),
        ("_target_: walk.Walk", "def (", "SyntaxError"),
        ("_target_: walk.Walk", "import walk_absent", "No module named 'walk_absent'"),
        ("_target_: walk.Walk", WALK.replace("def step", "def hop"), "lacks the method step"),
        ("_target_: walk.Walk", WALK.replace("@dataclass", "#"), "needs the decorator"),
        ("_target_: walk.Walk", WALK.replace(" = 2.0", ""), "algorithm.stride needs a value"),
        ("defaults: [absent]", WALK, "absent"),
    ],
)
def test_a_bad_algorithm_is_explained(walk, config, source, cause):
    walk(config=config, source=source)
    with pytest.raises(InputError) as refusal:
        identity()
    assert cause in str(refusal.value)


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ('searches_for = "fronts"', "Walk.searches_for cannot be 'fronts'"),
        ('searches_for = "front"\n    front_size: int = 5', "Give the field another name"),
    ],
)
def test_a_bad_search_for_a_front_is_explained(walk, lines, cause):
    walk(source=WALK.replace("stride: float = 2.0", lines))
    with pytest.raises(InputError, match=cause):
        identity("case=eed6", "objective=front")


def test_a_module_may_not_take_a_librarys_name(walk, write):
    walk(config="_target_: random.Walk")
    write("conf/random.py", WALK)
    with pytest.raises(InputError, match="already has a module called random"):
        identity()


def test_the_seed_also_decides_code_that_uses_the_global_generators(write):
    write("conf/algorithm/careless.yaml", "_target_: careless.Careless")
    write(
        "conf/careless.py",
        "import random\nimport numpy as np\nfrom chped_dist import Algorithm\n"
        "class Careless(Algorithm):\n"
        "    def step(self, problem, state):\n"
        "        problem.evaluate(np.random.rand(99, problem.upper.size) * problem.upper"
        " * random.random())\n",
    )
    words = "case=chp7", "algorithm=careless", "algorithm.hawks=2", "algorithm.iterations=20"
    costs = [solve(*words, f"seed={seed}", config_dir="conf").cost for seed in (0, 0, 1)]
    assert costs[0] == costs[1] != costs[2]
