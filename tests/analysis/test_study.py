"""Gathering folders: what is pooled, what is kept apart, and what it is called."""

import numpy as np
import pytest
from sweep_folders import FAILED, planted_folder, real_folder, study_of

from chped_dist.analysis.colours import COLOURS, FEATURED
from chped_dist.analysis.group import Group
from chped_dist.config import configuration
from chped_dist.model.assess import Assessment
from chped_dist.model.front import Scale
from chped_dist.proof import scale
from chped_dist.report.figures.palette import Palette
from chped_dist.report.figures.style import GREY
from chped_dist.results.labels import file_stem
from chped_dist.results.record import Configuration, Record
from chped_dist.results.runs import Runs
from chped_dist.search.curve import Curve

CONFIGURATION = Configuration("id", "case", "system", "algorithm", {}, {})


def by_seed(parameters, seed):
    return 300_000.0 + seed


def test_a_run_in_two_folders_counts_once(tmp_path):
    first = planted_folder(tmp_path / "a", by_seed, "case=chp4", "seed=0,1,2")
    second = planted_folder(tmp_path / "b", by_seed, "case=chp4", "seed=2,3", name="renamed")
    study = study_of(first, second)
    [group] = study.groups
    assert sorted(run.seed for run in group.runs) == [0, 1, 2, 3]
    assert study.repeats == 1


@pytest.mark.parametrize("order", [1, -1])
def test_a_failure_that_another_folder_made_good_is_no_failure(tmp_path, order):
    failed = planted_folder(tmp_path / "a", lambda p, seed: FAILED, "case=chp4", "seed=0")
    finished = planted_folder(tmp_path / "b", by_seed, "case=chp4", "seed=0")
    [group] = study_of(*[failed, finished][::order]).groups
    assert (len(group.runs), group.summary.failed) == (1, 0)


def test_systems_of_one_name_are_kept_apart(tmp_path):
    demands = planted_folder(tmp_path / "a", by_seed, "case=chp4", "case.demand.power=200,210")
    titles = [case.title for case in study_of(demands).cases]
    assert titles == ["chp4 demand.power=200", "chp4 demand.power=210"]

    same_demand = ("case=chp5", "case.demand.power=200", "case.demand.heat=115")
    namesake = planted_folder(tmp_path / "b", by_seed, *same_demand, name="chp4")
    cases = study_of(demands, namesake).cases
    assert len({case.title for case in cases}) == len({case.stem for case in cases}) == 3


def test_fronts_on_two_scales_are_never_ranked_together(tmp_path, monkeypatch):
    grid = "case=eed6", "objective=front", "algorithm.iterations=1", "algorithm.hawks=20"
    new = real_folder(tmp_path / "new", *grid)
    monkeypatch.setattr(configuration, "FRONT_REVISION", 1)
    monkeypatch.setattr(scale, "front_scale", lambda _: Scale((0, 0), (1e4, 1)))
    cases = study_of(real_folder(tmp_path / "old", *grid), new).cases
    assert [(c.title, c.stem, len(c.groups)) for c in cases] == [
        ("eed6 front", "eed6-front", 1),
        ("eed6 front, scale 2", "eed6-front2", 1),
    ]
    assert cases[1].score.scale.reference == (1e4, 1)


def test_two_revisions_of_the_search_are_kept_apart(tmp_path, monkeypatch):
    old = planted_folder(tmp_path / "a", by_seed, "case=chp4")
    monkeypatch.setattr(configuration, "REVISION", configuration.REVISION + 1)
    new = planted_folder(tmp_path / "b", by_seed, "case=chp4")
    assert len({group.label for group in study_of(old, new).groups}) == 2


@pytest.mark.parametrize(
    ("overrides", "labels"),
    [
        ((), ["ichho"]),
        (("algorithm.xi=0.5,0.1",), ["xi=0.1", "xi=0.5"]),
        (("algorithm=de,hho",), ["de", "hho"]),  # de's population differs between the cases
        (("algorithm.hawks=100,40",), ["hawks=40", "hawks=100"]),
        (("algorithm=hho,ichho", "algorithm.xi=0.1,1"), ["hho", "ichho xi=0.1", "ichho xi=1"]),
        (
            ("islands.count=1,4", "islands.migrants=0,1"),
            ["islands.count=1", "islands.count=4 isolated", "islands.count=4"],
        ),
    ],
)
def test_labels_show_what_differs_and_are_the_same_on_each_case(tmp_path, overrides, labels):
    study = study_of(planted_folder(tmp_path, by_seed, "case=chp192,chp24", *overrides))
    assert [case.title for case in study.cases] == ["chp24", "chp192"]
    assert [[group.label for group in case.groups] for case in study.cases] == [labels, labels]


def test_a_stray_configuration_does_not_hide_a_grid(tmp_path):
    planted_folder(tmp_path, by_seed, "case=chp4", "algorithm.hawks=40")
    planted_folder(tmp_path, by_seed, "case=chp4", "algorithm.xi=0,1", "algorithm.groups=2,3,4")
    [found] = study_of(tmp_path).cases[0].factorials
    assert found.levels == {"algorithm.groups": [2, 3, 4], "algorithm.xi": [0, 1]}
    assert [cell.parameters["algorithm.xi"] for cell in found.cells] == [0, 1] * 3


def test_parameters_that_only_change_together_are_no_grid(tmp_path):
    planted_folder(tmp_path, by_seed, "case=chp4", "algorithm.xi=0", "algorithm.groups=2")
    planted_folder(tmp_path, by_seed, "case=chp4", "algorithm.xi=1", "algorithm.groups=3")
    assert study_of(tmp_path).cases[0].factorials == []


def test_no_two_configurations_share_a_colour_and_leaders_have_one(tmp_path):
    def cost_of(p, seed):
        return 300_000 + abs(p["groups"] - (5 if p["case"] == "chp24" else 9))

    study = study_of(
        planted_folder(tmp_path, cost_of, "case=chp24,chp48", "algorithm.groups=range(2,22)")
    )
    palette = Palette(study.cases)
    colours = [palette.colour(group.label) for group in study.cases[0].groups]
    assert sorted(colour for colour in colours if colour != GREY) == sorted(COLOURS[:FEATURED])
    assert GREY not in (palette.colour("groups=5"), palette.colour("groups=9"))


def test_convergence_is_exact_though_the_curves_are_thinned():
    rng = np.random.default_rng(0)
    group, curves = Group(Runs(CONFIGURATION)), []
    for seed in range(5):
        evaluations = 50 + np.cumsum([0, *rng.integers(50, 150, 3000)])
        curves.append(Curve(evaluations, np.sort(rng.uniform(0, 100, 3001))[::-1]))
        group.add(Record(CONFIGURATION, seed, assessment=Assessment(1, 0, 0, 0), curve=curves[-1]))
    checkpoints, quartiles = group.convergence
    assert len(group.curves[0].costs) < 400
    assert (checkpoints[0], checkpoints[-1]) == (50, max(c.evaluations[-1] for c in curves))
    for checkpoint, found in zip(checkpoints, quartiles.T, strict=True):
        best = sorted(curve.costs[curve.evaluations <= checkpoint].min() for curve in curves)
        assert found.tolist() == best[1:4]


def test_file_names_are_safe_and_distinct():
    titles = ["chp24", "CHP24", "../chp24", "", "中文", "a" * 300, "a" * 301]
    stems = [file_stem(title, f"{number:06}") for number, title in enumerate(titles)]
    assert stems[:5] == ["chp24", "chp24-000001", "chp24-000002", "case-000003", "case-000004"]
    assert len(set(stems)) == len(titles)
    assert max(map(len, stems)) < 50
