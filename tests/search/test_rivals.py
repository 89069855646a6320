import json
import random
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from drivers import bits
from pymoo.core.variable import get

from chped_dist import InputError, load_problem, run_sweep, solve
from chped_dist.config.grid import build_grid
from chped_dist.config.own_code import own_package
from chped_dist.results.folder import Folder
from chped_dist.search.peers import catalogue, mealpy_adapter
from chped_dist.search.peers.pymoo_adapter import FOR_FRONTS
from chped_dist.search.run import run

# DE, SHADE and SCA also draw from the global generator.
NAMES = {
    "mealpy": "OriginalGWO,OriginalDE,OriginalSHADE,OriginalSCA",
    "pymoo": "GA,DE,PSO,CMAES",
    "pygmo": "de,sade,cmaes,simulated_annealing",
}
SMALL = "algorithm.hawks=20", "algorithm.max_evaluations=333"


def test_a_seed_decides_a_run_of_exactly_the_budget_on_any_workers(write, store):
    variants = [{"algorithm": library, "algorithm.name": names} for library, names in NAMES.items()]
    write("conf/experiment/rivals.yaml", json.dumps({"variants": variants}))
    overrides = "experiment=rivals", *SMALL, "seed=0,1", "ray.workers=2", "tracking.wait=false"
    here = {}
    for configuration, plan in reversed(build_grid(overrides, config_dir="conf").plans.items()):
        for seed in (1, 0):
            np.random.seed(seed + 5)
            random.seed(seed + 5)
            here[configuration, seed] = bits(run(replace(plan, seed=seed)))
    sweep = run_sweep(*overrides, config_dir="conf", out="two", progress=False)
    assert (len(sweep.runs), set(sweep.runs.evaluations)) == (24, {333})
    assert sweep.runs.feasible.all() and sweep.runs.cost.is_unique
    assert set(sweep.runs["algorithm.version"]) == set(map(catalogue.installed_version, NAMES))
    assert {(r.configuration, r.seed): bits(r) for r in Folder.open("two").records()} == here


def test_an_option_reaches_the_library_and_the_global_generator_is_put_back():
    np.random.seed(3)
    common = "algorithm=mealpy", "algorithm.name=OriginalDE", *SMALL
    usual, other = solve(*common), solve(*common, "algorithm.options.cr=0.1")
    assert (usual.cost != other.cost, other.parameters["algorithm.options.cr"]) == (True, 0.1)
    assert np.random.random() == np.random.RandomState(3).random()


@pytest.mark.parametrize("name", sorted(set(catalogue.working("pymoo")) - {*FOR_FRONTS, "CMAES"}))
def test_hawks_sets_the_population_or_draws_a_warning(name):
    grid = build_grid(["algorithm=pymoo", f"algorithm.name={name}", *SMALL])
    [plan] = grid.plans.values()
    if plan.algorithm.has_population:
        problem = load_problem("chp24", max_evaluations=333)
        search = plan.algorithm.start(problem, np.random.default_rng(0)).memory["search"]
        assert (get(search.pop_size), grid.notes) == (20, [])
    else:
        assert grid.notes == [f"pymoo's {name} has no population for algorithm.hawks to set."]


def test_pygmo_keeps_its_own_tolerances_and_so_restarts():
    common = (
        "case=chp4",
        "algorithm=pygmo",
        "algorithm.name=cmaes",
        "algorithm.max_evaluations=9000",
    )
    usual, stated, none = (
        solve(*common, *(f"algorithm.options.{key}={x}" for key in keys)).curve.costs.tolist()
        for keys, x in (((), 0), (("ftol", "xtol"), 1e-6), (("ftol", "xtol"), 0))
    )
    assert usual == stated != none


def test_pymoos_populations_can_be_islands():
    common = "algorithm=pymoo", "algorithm.name=GA", "islands.count=2", "islands.every=2", *SMALL
    found = solve(*common)
    assert (found.evaluations, found.feasible, len(found.migrations) > 2) == (333, True, True)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ("algorithm=mealpy", "algorithm.name needs a value"),
        ("algorithm=mealpy algorithm.name=gwo", "Did you mean OriginalGWO"),
        ("algorithm=mealpy algorithm.name=bee_colony", "but pygmo has"),
        ("algorithm=mealpy algorithm.name=OriginalPSS", "its seed does not decide its run"),
        ("algorithm=mealpy algorithm.name=OriginalDE algorithm.options.crr=1", "Did you mean cr"),
        ("algorithm=mealpy algorithm.name=OriginalDE algorithm.options.cr=7", "refuses"),
        ("algorithm=pygmo algorithm.name=de algorithm.options.F=7", "refuses"),
        (
            "case=ed3 algorithm=mealpy algorithm.name=ABFO",
            "ed3: mealpy's ABFO refuses .* 3 outputs",
        ),
        ("case=ed3 algorithm=mealpy algorithm.name=BaseGA algorithm.hawks=25", "hawks=25"),
        ("case=ed3 algorithm=pygmo algorithm.name=sade algorithm.hawks=6", "at least 7"),
        ("algorithm=pygmo algorithm.name=de algorithm.iterations=5", "limited by evaluations"),
        ("algorithm=pygmo algorithm.name=de islands.count=2", "cannot be paused"),
        ("algorithm=pymoo algorithm.name=PSO islands.count=2", "cannot be paused"),
        ("algorithm=pymoo algorithm.name=GA algorithm.version=0.1", "needs pymoo 0.1"),
        ("algorithm=ichho algorithm.options.cr=1", "is not a key of ichho"),
    ],
)
def test_what_cannot_work_is_refused_before_any_run(overrides, message):
    with pytest.raises(InputError, match=message):
        build_grid(overrides.split())


def test_the_catalogue_is_of_the_installed_libraries(chped):
    assert catalogue.catalogue()["mealpy"].keys() == mealpy_adapter.classes().keys() - {"Optimizer"}
    listed = [entry["name"] for entry in json.loads(chped("algorithms", "--json")[1])]
    assert len(list(filter(None, listed))) >= 150
    assert "OriginalGWO" in chped("algorithms")[1] and "OriginalPSS" not in listed


def test_without_the_extra_the_rest_works_and_a_rival_says_what_to_install():
    script = """
import importlib.metadata as metadata, sys
names, version = ("mealpy", "pymoo", "pygmo"), metadata.version
sys.modules.update(dict.fromkeys(names))
metadata.version = lambda name: version("absent" if name in names else name)
from chped_dist.cli.main import main
front = ["case=eed6", "objective=front"]
runs = (["solve", *front, last] for last in ("algorithm.iterations=2", "algorithm=nsga2"))
commands = ["algorithms"], *runs
print([main(words) for words in commands])
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.endswith("[0, 0, 2]\n")
    assert "pymoo is not installed" in done.stderr and "[peers]" in done.stderr


@pytest.mark.parametrize("case", ["chp24", "ded5"])
def test_a_case_as_a_function_counts_and_keeps_its_best(case):
    problem, rng = load_problem(case, max_evaluations=25), np.random.default_rng(0)
    assert problem.best is None
    rows = rng.uniform(problem.lower, problem.upper, (30, problem.lower.size))
    given = rows.copy()
    costs = [problem(rows[0]), *problem.evaluate(rows[1:])[1]]
    assert (rows == given).all() and np.isfinite(costs).sum() == problem.evaluations == 25
    assert (problem.best.cost, problem.best.feasible) == (pytest.approx(min(costs)), True)
    assert problem.exhausted and list(problem.best.dispatch) == list(problem.outputs)


def test_a_node_that_has_only_what_the_driver_sends_can_run_a_rival(tmp_path):
    for name, content in own_package().files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes(content)
    script = (
        "from chped_dist.search.peers import pygmo_adapter as adapter\n"
        "print(adapter.Pygmo(name='de', hawks=9, max_evaluations=9).name, adapter.__file__)"
    )
    name, file = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert (name, file.startswith(str(tmp_path))) == ("de", True)
