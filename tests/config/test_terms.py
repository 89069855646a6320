"""The terms that a grid gets where the user has set none."""

import json
import shutil
from pathlib import Path

import pytest

from chped_dist import InputError
from chped_dist.config.grid import build_grid
from chped_dist.config.tuning import Candidates

EXAMPLES = Path(__file__).parents[2] / "examples/own_algorithm"
STORED = Path(__file__).parents[1] / "stored"
RIVALS = "algorithm.name=OriginalGWO,GA,sade"


def terms(words, config_dir=None):
    """Evaluations, population, repair and keep_repaired by algorithm; and the line on them."""
    grid = build_grid(words.split(), [], config_dir)
    found = {
        c.method: (
            plan.algorithm.max_evaluations,
            c.config["terms"]["population"],
            plan.algorithm.repair,
            c.parameters["algorithm.keep_repaired"],
        )
        for c, plan in grid.plans.items()
    }
    return found, " ".join(note for note in grid.notes if "erms" in note)


@pytest.fixture
def conf():
    return shutil.copytree(EXAMPLES, "conf")


def test_all_kinds_of_algorithm_get_one_set_of_terms(conf):
    found, line = terms(f"case=chp24 algorithm=jaya,ichho,de,mealpy,pymoo,pygmo {RIVALS}", conf)
    assert list(found)[3:] == ["mealpy OriginalGWO", "pymoo GA", "pygmo sade"]
    assert set(found.values()) == {(150_000, 100, "spread", False)}
    assert line == (
        "Equal terms: 150,000 evaluations, a population of 100 and the “spread” repair. Repaired "
        "positions are not kept."
    )


def test_the_least_budget_holds_and_the_position_is_kept_if_all_can():
    found, _ = terms("case=chp48 algorithm=ichho,hho,ica")
    assert set(found.values()) == {(209_000, 140, "sequential", True)}
    assert terms("case=chp48,chp96 algorithm=ichho,hho")[1].startswith("Equal terms on each case")


def test_one_that_reads_the_coefficients_keeps_its_own_repair():
    for words in ("pygmo algorithm.name=de", "hho algorithm.keep_repaired=false"):
        found, line = terms(f"algorithm=ichho_plus,{words}")
        (plus, other) = found.values()
        assert (plus[:2], plus[2:], other[2:]) == (
            other[:2],
            ("sequential", True),
            ("spread", False),
        )
        assert line.startswith("Equal terms")


def test_what_the_user_sets_holds_for_all():
    given = "algorithm.hawks=24 algorithm.max_evaluations=7000 algorithm.repair=sequential"
    found, _ = terms(f"algorithm=ichho,de,pygmo algorithm.name=de {given}")
    assert set(found.values()) == {(7000, 24, "sequential", False)}
    found, line = terms("algorithm=ichho,hho algorithm.iterations=9")
    assert {own[0] for own in found.values()} == {None} and "differ in evaluations" in line
    assert terms("algorithm=ichho,de algorithm.population=500")[0]["de"][1] == 500


def test_what_an_own_config_sets_goes_to_the_others_but_not_to_its_variants(conf, write):
    write(
        "conf/algorithm/mine.yaml", "defaults: [jaya, _self_]\nhawks: 34\nmax_evaluations: 400000"
    )
    found, _ = terms("algorithm=mine,ichho,mealpy algorithm.name=OriginalGWO", conf)
    assert set(found.values()) == {(400_000, 34, "sequential", True)}
    write("conf/algorithm/even.yaml", "defaults: [ichho, _self_]\nrepair: spread")
    found, line = terms("algorithm=even,ichho", conf)
    assert [own[2] for own in found.values()] == ["spread", "sequential"]
    assert line.endswith("differ in repair.")


def test_own_terms_are_those_of_each_algorithm_alone():
    alone = ["algorithm=ichho", "algorithm=de", "algorithm=pygmo algorithm.name=de"]
    ids = [c.id for words in alone for c in build_grid(words.split()).plans]
    together = "algorithm=ichho,de,pygmo algorithm.name=de terms=own"
    assert [c.id for c in build_grid(together.split()).plans] == ids
    assert terms(together)[1].endswith("evaluations, population, repair, keep_repaired.")
    assert terms("algorithm.max_evaluations=20000 terms=own")[0]["ichho"][1] == 2000


def test_one_algorithm_alone_has_the_identity_that_the_last_release_gave_it():
    for words, id_ in json.loads((STORED / "identities.json").read_text()).items():
        assert [c.id for c in build_grid(words.split()).plans] == [id_], words


@pytest.mark.parametrize(
    ("words", "hawks"),
    [
        ("algorithm.max_evaluations=20000", 20),
        ("algorithm.max_evaluations=1e6", 670),
        ("case=chp4 algorithm.max_evaluations=100000000", 100),  # the case's
        ("algorithm=de algorithm.max_evaluations=150000", 100),
        ("algorithm=de algorithm.hawks=70", 70),
        ("algorithm.max_evaluations=20000 algorithm.groups=5,15", 30),
        ("algorithm.max_evaluations=20000 islands.count=1,4", 80),
    ],
)
def test_the_population_suits_the_budget_and_every_setting(words, hawks):
    grid = build_grid(words.split())
    assert {c.config["terms"]["population"] for c in grid.plans} == {hawks}
    assert not any("impossible" in note for note in grid.notes)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("algorithm=pygmo algorithm.name=de algorithm.keep_repaired=true", "cannot keep the"),
        ("algorithm=ichho_plus algorithm.keep_repaired=false", "works on repaired dispatches"),
        (
            "case=eed6 objective=front algorithm=ichho_plus algorithm.keep_repaired=false",
            "works on repaired dispatches",
        ),
        ("algorithm.keep_repaired=maybe", "must be true or false"),
        ("terms=fair", "terms cannot be 'fair'"),
        ("terms=own,equal", "terms takes one value"),
        ("algorithm=ichho,hho algorithm.max_evaluations=many", "must be a number"),
        ("algorithm=mealpy,pygmo algorithm.name=OriginalGWO,nothing,de", "no algorithm 'nothing'"),
    ],
)
def test_impossible_terms_are_refused(words, message):
    with pytest.raises(InputError, match=message):
        build_grid(words.split())


@pytest.mark.parametrize(
    "budget",
    ["", "algorithm.iterations=20", "algorithm.iterations=20 algorithm.max_evaluations=1e5"],
)
def test_a_tuning_gives_every_setting_the_evaluations_of_the_defaults(budget):
    words = ["case=chp5,chp7", "algorithm.hawks=int(interval(20,1000))", *budget.split()]
    candidates = Candidates(words, [], None)
    tried = [candidates.plans({"algorithm.hawks": hawks}) for hawks in (20, 1000)]
    plans = [plan for own in (candidates.defaults.plans, *tried) for plan in own.values()]
    [(iterations, evaluations)] = {
        (p.algorithm.iterations, p.algorithm.max_evaluations) for p in plans
    }
    assert iterations is None and evaluations > 1000
    chosen = build_grid([words[0], *candidates.overrides({"algorithm.hawks": 1000})])
    assert list(chosen.plans) == list(tried[1])


def test_a_budget_cannot_be_tuned():
    with pytest.raises(InputError, match="would win by spending more"):
        Candidates(["algorithm.iterations=10,100"], [], None)


def test_the_terms_of_the_users_algorithm_are_stated_even_if_it_runs_alone(conf):
    budget = "algorithm.hawks=10 algorithm.max_evaluations=3000"
    assert terms(f"algorithm=jaya {budget}", conf)[1] == (
        "Terms: 3,000 evaluations, a population of 10 and the “sequential” repair. Repaired "
        "positions are kept."
    )
