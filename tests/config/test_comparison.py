"""The grid of `chped compare`, and algorithms that are named by their file."""

import sys
from pathlib import Path

import pytest

from chped_dist import solve
from chped_dist.config import comparison, own_code
from chped_dist.config.comparison import build_comparison
from chped_dist.results.labels import labels

EXAMPLES = Path(__file__).parents[2] / "examples/own_algorithm"
JAYA = (EXAMPLES / "jaya.py").read_text("utf-8")
FOX = JAYA.replace("class Jaya", "class Fox")
SMALL = ("case=chp24", "algorithm.max_evaluations=200")
OURS, BESIDE = ["ichho", "hho", "ica", "de"], ["ichho_plus", "ichho keep_repaired=true"]


@pytest.fixture(autouse=True)
def _fox(monkeypatch, write):
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.setattr(own_code, "_imported", {})
    write("mine/fox.py", FOX)
    yield
    for name in ("fox", "wolf", "hho", "fox_tools", "nsde"):
        sys.modules.pop(name, None)


def grid(*words, file="mine/fox.py", case_files=()):
    return build_comparison(file, words, case_files, None).grid


def names(*words, **more):
    return [x.partition(" ")[2] for x in labels(grid(*words, **more).seeds).values()]


def test_with_nothing_set_all_have_the_papers_systems_and_equal_terms():
    found = grid()
    theirs = ["pygmo pso", "pygmo sga", "pygmo gwo", "mealpy OriginalWOA"]
    assert sorted(labels(found.seeds).values()) == sorted(
        f"{case} {name}"
        for case in ("chp24", "chp48", "chp84", "chp96")
        for name in ["fox", *OURS, *theirs, *BESIDE]
    )
    assert {tuple(seeds) for seeds in found.seeds.values()} == {tuple(range(30))}
    searches = [plan.algorithm for plan in found.plans.values()]
    assert {(one.max_evaluations, one.hawks) for one in searches} == {(150_000, 100)}
    assert sum(not one.has_one_route for one in searches) == 4 * len(BESIDE)
    assert found.stated_terms().startswith("Equal terms")


@pytest.mark.parametrize(
    ("installed", "expected", "missing"),
    [
        (["mealpy"], ["OriginalPSO", "BaseGA", "OriginalGWO", "OriginalWOA"], None),
        (["pygmo"], ["pso", "sga", "gwo"], "WOA."),
        ([], [], "PSO, GA, GWO, WOA."),
    ],
)
def test_the_rivals_are_those_that_are_installed(installed, expected, missing, monkeypatch):
    monkeypatch.setattr(comparison, "installed_version", installed.__contains__)
    found = grid(*SMALL)
    assert [c.parameters["algorithm.name"] for c in found.seeds if c.is_rival] == expected
    assert [missing in n for n in found.notes if "not installed" in n] == [True] * bool(missing)
    assert sum(plan.algorithm.has_one_route for plan in found.plans.values()) == 5 + len(expected)


@pytest.mark.parametrize("is_in_class", [False, True])
def test_if_the_position_is_to_be_kept_every_rival_can_keep_it(is_in_class, write):
    if is_in_class:
        write("mine/fox.py", FOX.replace("    pull:", "    keep_repaired: bool = True\n    pull:"))
    found = grid(*SMALL, *([] if is_in_class else ["algorithm.keep_repaired=true"]))
    assert [c.config["terms"]["keep_repaired"] for c in found.seeds] == [True] * 10


def test_a_multi_objective_class_is_compared_on_fronts():
    found = grid("algorithm.max_evaluations=200", file=EXAMPLES / "nsde.py")
    assert list(labels(found.seeds).values()) == [
        f"{case} front {name}"
        for case in ("eed6", "chp5e")
        for name in ("nsde", "ichho", "pymoo NSGA2", *BESIDE)
    ]
    assert found.stated_terms().startswith("Equal terms")


def test_named_rivals_replace_the_usual_ones(write):
    write("other/wolf.py", JAYA)
    assert names(*SMALL, "algorithm=de,other/wolf.py") == ["fox", "de", "wolf"]
    assert names(*SMALL, "algorithm.name=sade") == ["fox", *OURS, "pygmo sade", *BESIDE]


def test_it_joins_an_experiment_on_its_cases_and_seeds():
    found = grid("experiment=demo")
    own = {(c.case, len(seeds)) for c, seeds in found.seeds.items() if c.algorithm == "fox"}
    assert (own, found.runs) == ({("chp24", 10), ("chp48", 10)}, 60)


def test_its_own_parameters_and_islands_are_not_the_rivals(chped):
    assert chped("algorithms", "--copy", "mine/wolf.py")[0] == 0
    words = ("algorithm=ichho", "algorithm.xi=0.3,0.4", "islands.count=2", "algorithm.hawks=40")
    found = grid(*SMALL, *words, file="mine/wolf.py")
    keys = ("algorithm.xi", "islands.count", "algorithm.hawks")
    [usual] = (
        grid(*SMALL, "algorithm=ichho").seeds.keys() - grid(*SMALL, "algorithm=de").seeds.keys()
    )
    assert [(c.algorithm, *map(c.parameters.get, keys)) for c in found.seeds] == [
        ("wolf", 0.3, 2, 40),
        ("wolf", 0.4, 2, 40),
        ("ichho", usual.parameters["algorithm.xi"], 1, 40),
    ]


def test_a_case_file_replaces_the_papers_systems(chped):
    assert chped("cases", "ed3", "--out", "plant.yaml")[0] == 0
    found = grid("algorithm=ichho", case_files=["plant.yaml"])
    assert len({c.system for c in found.seeds}) == 1


def test_a_file_with_a_rivals_name_is_told_from_it(write):
    write("mine/hho.py", FOX)
    assert names(*SMALL, "algorithm=hho", file="mine/hho.py") == ["hho.py", "hho"]


def test_two_files_of_one_name_are_refused(write, chped):
    write("other/fox.py", JAYA)
    code, _, error = chped("compare", "mine/fox.py", "algorithm=other/fox.py")
    assert (code, "both have an algorithm called fox" in error) == (2, True)


def test_an_algorithm_never_gets_another_folders_module(write, chped):
    source = FOX.replace("import numpy", "from fox_tools import PULL\nimport numpy")
    for file, pull in (("mine/fox.py", 0.5), ("other/wolf.py", 2.0)):
        write(file, source.replace("= 1.0", "= PULL"))
        write(Path(file).with_name("fox_tools.py"), f"PULL = {pull}")
    for file, pull in [("mine/fox.py", 0.5), ("other/wolf.py", 2.0)] * 2:
        own, _ = grid(*SMALL, "algorithm=de", file=file).seeds
        assert own.parameters["algorithm.pull"] == pull
    code, _, error = chped("compare", "mine/fox.py", "algorithm=other/wolf.py")
    assert (code, "each have their own fox_tools.py" in error) == (2, True)


def test_a_file_gives_the_runs_of_its_config(write):
    write("conf/algorithm/sly.yaml", "_target_: fox.Fox")
    write("conf/fox.py", FOX)
    by_config = solve("algorithm=sly", *SMALL, config_dir="conf")
    assert solve("algorithm=mine/fox.py", *SMALL).dispatch == by_config.dispatch


def test_the_default_folder_outlasts_an_edit_but_not_other_settings(chped, write):
    def folder(*more):
        out = chped("compare", "mine/fox.py", *SMALL, "algorithm=de", "--dry-run", *more)[1]
        return out.partition("Folder: ")[2].partition("\n")[0]

    first = folder()
    write("mine/fox.py", FOX.replace("= 1.0", "= 0.5"))
    assert folder() == folder("seed=range(50)") == first != folder("algorithm.pull=2")
    assert Path(first).name.startswith("fox-")


@pytest.mark.parametrize(
    ("file", "text", "message"),
    [
        ("wolf.py", "x = 1", "wolf.py: It has no algorithm"),
        ("wolf.py", "from chped_dist.search.ichho_numpy import IchhoNumpy", "has no algorithm"),
        ("wolf.py", f"{FOX}\n\nclass Cub(Fox): ...", "It has 2 algorithms: Cub, Fox."),
        ("wolf.py", FOX.replace("def step", "def move"), "lacks the method step"),
        ("wolf.py", "def f(:", "SyntaxError"),
        ("wolf.py", "import sys; sys.exit(3)", "SystemExit"),
        ("grey wolf.py", FOX, "Rename it"),
        ("json.py", FOX, "already has a module called json"),
        ("wolf.txt", FOX, "NAME.m or NAME.py"),
        ("case=chp24", None, "First name the file"),
        ("wolf.py", None, "no such file"),
        ("Wolf.m", None, "no such file"),
    ],
)
def test_a_file_without_one_algorithm_is_refused(file, text, message, write, chped):
    if text:
        write(file, text)
    code, _, error = chped("compare", file)
    assert (code, message in error, Path("sweeps").exists()) == (2, True, False), error


@pytest.mark.parametrize(("row", "message"), [("chp25,A,1", "chp25"), ("chp24,A,cheap", "cheap")])
def test_a_bad_published_table_is_refused_before_any_run(row, message, write, chped):
    write("costs.csv", f"case,algorithm,cost\n{row}\n")
    code, _, error = chped("compare", "mine/fox.py", *SMALL, "--published", "costs.csv")
    assert (code, "row 2" in error, message in error) == (2, True, True), error
    assert not Path("sweeps").exists()
