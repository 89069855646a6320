import random
from pathlib import Path

import pytest

from chped_dist.config import configuration as configuration_module
from chped_dist.config.grid import build_grid
from chped_dist.files.cases.load import load_case
from chped_dist.files.conf import CONF_DIR
from chped_dist.model.errors import InputError
from chped_dist.results.labels import labels

CHP4 = (CONF_DIR / "case" / "chp4.yaml").read_text(encoding="utf-8")


def ids(*overrides, **places):
    return [c.id for c in build_grid(overrides, **places).seeds]


def column(grid, key):
    return [c.parameters.get(key) for c in grid.seeds]


def test_a_grid_is_the_product_of_its_axes():
    grid = build_grid(["case=chp24,chp48", "algorithm.revolution=0.4,0.6", "seed=range(5)"])
    assert grid.runs == 20
    assert list(labels(grid.seeds).values()) == [
        f"{case} ichho revolution={value}" for case in ("chp24", "chp48") for value in (0.4, 0.6)
    ]
    assert column(grid, "algorithm.hawks") == [2000, 2000, 300, 300]
    assert [plan.algorithm.revolution for plan in grid.plans.values()] == [0.4, 0.6, 0.4, 0.6]


def test_an_evaluation_budget_replaces_the_cases_iterations():
    [plan] = build_grid(["algorithm.max_evaluations=1e5"]).plans.values()
    assert (plan.algorithm.iterations, plan.algorithm.max_evaluations) == (None, 100_000)


@pytest.mark.parametrize(
    "same",
    [
        "algorithm.hawks=2000",
        "algorithm.hawks=2e3",
        "+algorithm.groups=10.0",
        "algorithm.levy_scale=1",
        "case.demand.power=2350",
        "islands.topology=star",
        "ray.workers=3",
        "tracking.experiment=other",
        "seed=7",
    ],
)
def test_identity_ignores_spelling_and_whatever_changes_no_result(same):
    assert ids(same) == ids()


def test_identity_follows_all_that_decides_a_result(monkeypatch):
    changes = [
        *("case=chp48", "case.demand.heat=1251", "case.budget.hawks=50", "case.boilers.0.max=999"),
        *("algorithm=hho", "algorithm.xi=0.2000001", "islands.count=2", "islands=ring"),
        "islands=star",
    ]
    found = [*ids(), *(id_ for change in changes for id_ in ids(change))]
    monkeypatch.setattr(configuration_module, "REVISION", -1)
    assert len({*found, *ids()}) == len(changes) + 2


def test_the_order_of_overrides_and_values_changes_no_run():
    axes = {"case": ["chp4", "chp5"], "algorithm.xi": ["0", "1"], "islands.count": ["1", "2", "3"]}
    rng, found = random.Random(0), set()
    for _ in range(4):
        keys = rng.sample(list(axes), 3)
        words = [f"{key}={','.join(rng.sample(axes[key], len(axes[key])))}" for key in keys]
        found.add(frozenset(ids(*words)))
    assert [len(runs) for runs in found] == [12]


def test_a_float_range_holds_the_values_that_one_would_type():
    assert ids("algorithm.xi=range(0.1,0.8,0.2)") == ids("algorithm.xi=0.1,0.3,0.5,0.7")


def test_a_key_is_skipped_for_an_algorithm_that_lacks_it():
    grid = build_grid(["algorithm=ichho,hho", "algorithm.revolution=0.4,0.6"])
    assert column(grid, "algorithm.revolution") == [0.4, 0.6, None]


def test_island_settings_do_not_multiply_runs_without_islands():
    grid = build_grid(["islands.count=1,4", "islands.topology=ring,star", "islands.every=5"])
    assert column(grid, "islands.topology") == [None, "ring", "star"]
    assert build_grid(["islands.every=5,9"]).notes == [
        "islands.every has no effect while islands.count is 1."
    ]


def test_globs_interpolations_and_paired_demands():
    assert [c.case for c in build_grid(["case=glob(chp?)"]).seeds] == ["chp4", "chp5", "chp7"]
    grid = build_grid(["algorithm.groups=5,20", "algorithm.iterations=${algorithm.groups}"])
    assert column(grid, "algorithm.iterations") == [5, 20]
    grid = build_grid(["case.demand={power:2000,heat:1000},{power:2100,heat:1100}"])
    assert [tuple(vars(s.demand).values()) for s in grid.systems] == [(2000, 1000), (2100, 1100)]


def test_an_edit_changes_one_unit_of_a_repeated_row():
    [system] = build_grid(["case.power_units.2.max=350"]).systems
    assert [unit.max for unit in system.power_units[:4]] == [680, 360, 350, 180]
    assert load_case("chp24").system.power_units[2].max == 360


def test_case_files_take_demand_axes_and_keep_their_text(write):
    first = write("a, b=é (1).yaml", "name: ${oc.env:HOME}\n" + CHP4)
    second = write("b.yaml", CHP4.replace("23.4", "20"))
    grid = build_grid(["case.demand.power=200,210"], [first, second])
    assert [c.case for c in grid.seeds] == ["${oc.env:HOME}"] * 2 + ["b"] * 2
    assert [system.demand.power for system in grid.systems] == [200, 210, 200, 210]


def test_a_case_is_known_by_its_content(write):
    file = write("mine.yaml", CHP4)
    assert ids(case_files=[file]) == ids("case=chp4") == ids("case=mine.yaml")
    both = build_grid(["case=chp4"], [file])
    assert (both.runs, both.notes[1:]) == (1, ["mine is the same as chp4: it runs once."])
    edited = write("other/mine.yaml", CHP4.replace("23.4", "23.5"))
    namesakes = build_grid([], [file, edited])
    assert len(set(labels(namesakes.seeds).values())) == 2


def test_an_experiment_holds_a_union_of_grids(write):
    write(
        "my conf/experiment/mine.yaml",
        """
        case: [chp4, chp5]
        algorithm: {xi: 0.5}
        seed: range(3)
        variants:
          - algorithm: hho
          - {islands.count: "2,4", seed: [0, 9]}
          - {islands.count: 2}
        """,
    )
    grid = build_grid(["experiment=mine", "case=chp7"], config_dir="my conf")
    assert [(c.case, c.algorithm, list(seeds)) for c, seeds in grid.seeds.items()] == [
        ("chp7", "hho", [0, 1, 2]),
        ("chp7", "ichho", [0, 9, 1, 2]),
        ("chp7", "ichho", [0, 9]),
    ]
    assert column(grid, "algorithm.xi") == [None, 0.5, 0.5]
    replaced = build_grid(["experiment=mine", "seed=5", "~algorithm.xi"], config_dir="my conf")
    assert (replaced.runs, set(column(replaced, "algorithm.xi"))) == (6, {None, 0.2})


def test_an_experiment_may_be_written_as_hydra_users_do(write):
    write(
        "conf/experiment/mine.yaml",
        "# @package _global_\ndefaults: [demo, {override /algorithm: ica}, _self_]\n"
        "hydra: {mode: MULTIRUN, sweeper: {params: {case: 'chp4,chp5'}}}\n",
    )
    expected = ids("experiment=demo", "algorithm=ica", "case=chp4,chp5")
    assert ids("experiment=mine", config_dir="conf") == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("seed: [1, 1]", "seed repeats 1"),
        ("seed: 1\nseed: 2", "duplicate key"),
        ("seed: [", "cannot be read"),
        ("- 1", "must hold keys"),
        ("variants: [3]", "each variant"),
        ("variants: []", "not empty"),
        ("defaults: [mine]", "includes itself"),
    ],
)
def test_a_bad_experiment_is_named(write, text, cause):
    write("conf/experiment/mine.yaml", text)
    with pytest.raises(InputError, match=rf"mine\.yaml.*{cause}"):
        build_grid(["experiment=mine"], config_dir="conf")


def test_a_million_runs_are_allowed():
    assert build_grid(["case=chp4,chp5", "seed=range(500000)"]).runs == 1_000_000


@pytest.mark.parametrize("name", ["007", "été (2)", "a=b#c"])
def test_a_tracking_name_needs_no_quotes(name):
    assert build_grid([f"tracking.experiment={name}"]).settings.tracking_experiment == name


SAMPLES = Path(__file__).parents[1] / "files" / "samples" / "conf"


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("experiment=colon-seeds", r"line 2: 1:30 is not read as a range. Write range\(1,31\)"),
        ("seed=1:30", r"range\(1,31\)"),
        ("algorithm.xi=0.1:0.1:0.5", r"range\(0.1,0.6,0.1\)"),
        ("experiment=empty", "it is empty"),
        ("experiment=sensitivity ~algorithm.xii", "Did you mean xi?"),
        ("experiment=sensitivity ~algorithm.xi=0.1", "removes a whole axis"),
    ],
)
def test_a_grid_that_cannot_be_the_one_meant_is_refused(words, cause):
    with pytest.raises(InputError, match=cause):
        build_grid(words.split(), config_dir=SAMPLES)


def test_configs_in_other_encodings(write):
    for name in ("utf16", "cp1252"):
        assert ids(f"experiment={name}", config_dir=SAMPLES) == ids("case=chp4")
    write("conf/algorithm/mine.yaml", "").write_text("defaults: [ichho] # é", encoding="utf-16")
    assert ids("algorithm=mine", config_dir="conf") == ids()


def test_a_sorted_range_keeps_its_values():
    grid = build_grid(["algorithm.hawks=sort(range(40,65,10),reverse=true)"])
    assert column(grid, "algorithm.hawks") == [60, 50, 40]
    assert column(build_grid(["algorithm.hawks=sort(range(65,40,-10))"]), "algorithm.hawks") == [
        45,
        55,
        65,
    ]


def test_the_sweeper_and_the_place_of_self_decide_as_in_hydra(write):
    write("conf/experiment/swept.yaml", "hydra: {sweeper: {params: {case: chp5}}}\ncase: chp4")
    write("conf/experiment/plain.yaml", "case: chp7")
    write("conf/experiment/first.yaml", "defaults: [_self_, plain]\ncase: chp4")
    write("conf/experiment/last.yaml", "defaults: [plain, _self_]\ncase: chp4")
    write("conf/experiment/over.yaml", "defaults: [swept]\ncase: chp4")
    for name, case in {"swept": "chp5", "first": "chp7", "last": "chp4", "over": "chp5"}.items():
        assert ids(f"experiment={name}", config_dir="conf") == ids(f"case={case}"), name


@pytest.mark.parametrize(
    ("words", "note"),
    [
        ("algorithm.hawks=80 algorithm.iterations=20 islands.count=4", "No migration will happen"),
        (
            "algorithm.hawks=2000 algorithm.max_evaluations=20000 islands.count=4",
            "No migration will happen",
        ),
        ("algorithm.iterations=26 islands.count=4", None),
        ("islands.count=4 islands.migrants=0 islands.every=5,9", "islands.every has no effect"),
        ("algorithm.groups=1 algorithm.xi=0.1,0.5", "algorithm.xi has no effect"),
        ("~algorithm.xi", "has no effect"),
    ],
)
def test_a_setting_without_effect_draws_a_warning(words, note):
    assert [note in line for line in build_grid(words.split()).notes] == [True] * bool(note)
