"""Sampled sweeps, and settings that are impossible."""

import numpy as np
import pytest

from chped_dist import InputError, plan_sweep
from chped_dist.config.grid import build_grid
from chped_dist.config.tuning import Candidates
from chped_dist.results.design import Interval

AXES = (
    "algorithm.revolution=interval(0,1)",
    "algorithm.hawks=tag(log,int(interval(20,2000)))",
    "algorithm.revolt=unit,redraw",
)


def values(grid, key):
    return [configuration.parameters.get(key) for configuration in grid.seeds]


def test_samples_fill_each_axis_evenly_and_are_crossed_with_the_rest():
    grid = build_grid([*AXES, "samples=64", "case=chp4,chp5", "seed=0,1,2"])
    assert (len(grid.seeds), grid.runs, len(grid.designs)) == (128, 384, 2)
    drawn = sorted(set(values(grid, "algorithm.revolution")))
    assert drawn == pytest.approx((np.arange(64) + 0.5) / 64, abs=0.51 / 64 + 0.0005)
    hawks = values(grid, "algorithm.hawks")
    assert {type(x) for x in hawks} == {int} and sum(x < 200 for x in hawks) in (62, 64, 66)
    assert values(grid, "algorithm.revolt").count("unit") == 64


def test_more_samples_keep_the_points_and_the_folder_in_any_order_of_the_axes():
    few, more = plan_sweep(*AXES, "samples=10"), plan_sweep(*AXES[::-1], "samples=25")
    assert more.index[:10].tolist() == few.index.tolist()
    assert more.attrs["folder"] == few.attrs["folder"]


def test_an_algorithm_gets_only_the_keys_that_it_has():
    grid = build_grid(["algorithm=ichho,hho", "algorithm.xi=interval(0,1)", "samples=8"])
    assert [c.algorithm for c in grid.seeds] == ["ichho"] * 8 + ["hho"]


def test_a_rivals_options_and_the_islands_can_be_sampled():
    rival = "algorithm=pygmo", "algorithm.name=de,sade", "algorithm.options.ftol=interval(0,1)"
    assert values(build_grid([*rival, "samples=3"]), "algorithm.name") == ["de"] * 3 + ["sade"] * 3
    split = build_grid(["islands.count=int(interval(1,4))", "samples=16"])
    assert sorted(values(split, "islands.count")) == [1, 2, 3, 4]


@pytest.mark.parametrize("seed", range(20))
def test_an_interval_keeps_its_ends_and_its_order(seed):
    rng = np.random.default_rng(seed)
    low, width = 10 ** rng.uniform(-6, 6, 2)
    axis = Interval(low, low + width, is_log=seed % 2 == 0)
    drawn = [axis.at(share) for share in np.linspace(0, 1, 50)]
    assert low <= drawn[0] and drawn[-1] <= low + width and (np.diff(drawn) > 0).all()


def test_impossible_settings_are_left_out_with_a_note():
    grid = build_grid(["algorithm.hawks=20,100", "algorithm.groups=5,20"])
    assert len(grid.seeds) == 3
    assert grid.notes[0].startswith("1 impossible setting is left out: algorithm.hawks is 20, but")
    sampled = build_grid(
        ["algorithm.hawks=40", "algorithm.groups=int(interval(1,40))", "samples=32"]
    )
    assert max(values(sampled, "algorithm.groups")) <= 20
    assert sampled.designs[0].configurations.count(None) == 16


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ("algorithm.xi=interval(0,1)", "how many points to draw, as in samples=256"),
        ("case.demand.power=interval(1,2) samples=4", "case.demand.power cannot take an interval"),
        ("seed=int(interval(1,9)) samples=4", "seed cannot take an interval"),
        ("algorithm.xi=tag(log,interval(0,1)) samples=4", "must start above 0"),
        ("algorithm.xi=tag(lg,interval(0,1)) samples=4", "no tag lg"),
        ("algorithm.xi=interval(1,0) samples=4", "from a lower to a higher"),
        ("algorithm.xi=interval(0,2) samples=4", "algorithm.xi must be a number from 0 to 1"),
        ("algorithm.hawks=interval(20,99) samples=4", "must be a whole number"),
        ("algorithm.xi=interval(0,1) samples=0", "samples must be"),
        ("algorithm.xi=interval(0,1) samples=4,8", "samples takes one value"),
        ("algorithm.xi=interval(0,1) samples=2000000", "the limit is"),
        ("algorithm.hawks=10 algorithm.groups=6,7", "needs at least 12"),
    ],
)
def test_what_cannot_be_sampled_is_refused(overrides, message):
    with pytest.raises(InputError, match=message):
        build_grid(overrides.split())


@pytest.mark.parametrize("text", ["a b", "it's", "back\\", "true", "1e5", "é,=(", "a\\'b"])
def test_a_tuned_text_can_be_pasted(text):
    from chped_dist.config.axes import parse_override

    override = Candidates(AXES, [], None).overrides({"algorithm.revolt": text})[-1]
    assert parse_override(override, list) == ("algorithm.revolt", [text])
