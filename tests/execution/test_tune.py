"""`chped tune` on real actors."""

import json
import shutil
from pathlib import Path

import pytest

from chped_dist import InputError, load_runs, plan_sweep, tune

AXES = (
    *("case=chp5,chp7", "algorithm.max_evaluations=2000", "algorithm.repair=sequential,spread"),
    *("algorithm.hawks=tag(log,int(interval(20,300)))", "islands.count=1,2", "tracking.wait=false"),
)


def test_the_answer_is_the_same_after_a_stop_and_on_other_workers(chped, store):
    whole = tune(*AXES, "ray.workers=2", runs=160, out="whole", progress=False)
    runs = load_runs("whole")
    checked = runs[runs.seed.isin(whole.check_seeds)]
    assert len(runs) == whole.runs <= 160 and runs.seed.min() > 1000
    assert checked.groupby("configuration").size().tolist() == [len(whole.check_seeds)] * 4
    [choice, by_name] = (
        plan_sweep(AXES[0], *whole.overrides).index.tolist(),
        plan_sweep(
            *(AXES[0], "algorithm=tuned", *["islands=tuned"] * Path("whole/conf/islands").exists()),
            config_dir=whole.config_dir,
        ).index.tolist(),
    )
    winner = plan_sweep(AXES[0], *whole.winner).index.tolist()
    medians = checked.groupby("configuration").cost.median()
    assert choice == by_name and medians[winner].tolist() == whole.comparison.tuned_median.tolist()

    journal = shutil.copytree("whole", Path("killed")) / "records.jsonl"
    journal.write_bytes(journal.read_bytes()[: journal.stat().st_size // 3])
    code, out, _ = chped("tune", *AXES, "ray.workers=1", "--runs=160", "--out=killed", "--json")
    assert (code, json.loads(out)["overrides"]) == (0, whole.overrides)
    assert load_runs("killed").drop(columns="seconds").equals(runs.drop(columns="seconds"))

    finished = journal.read_bytes()
    code, out, err = chped("tune", *AXES, "--runs=160", "--out=killed")
    assert f"Runs to do: 0 of {whole.runs}" in err
    assert code == 0 and journal.read_bytes() == finished and " ".join(whole.overrides) in out


def test_fronts_can_be_tuned_and_no_gain_is_said_so(chped, store):
    idle = "algorithm.groups=1", "algorithm.xi=interval(0,1)", "algorithm.max_evaluations=1500"
    rest = "case=eed6", "objective=front", "algorithm.hawks=20", "tracking.wait=false"
    code, out, _ = chped("tune", *idle, *rest, "--runs=20")
    assert code == 0 and "median hypervolume on 4 seeds" in out
    assert "Nothing detectable was gained" in out and "objective=front algorithm=tuned" in out
    assert "algorithm.xi=" in out.partition("Use it:")[0]
    assert "algorithm.xi=" not in out.partition("Use it:")[2]
    [config] = Path("sweeps").glob("*/conf/algorithm/tuned.yaml")
    assert "xi: 0.2\n" in config.read_text()


def test_a_better_setting_is_recommended(write, store):
    """With `spread` and the position kept, no unit stays on its valve point."""
    write("own/algorithm/poor.yaml", "{_target_: chped_dist.search.ichho.Ichho, repair: spread}")
    axes = "algorithm=poor", "algorithm.max_evaluations=20000", "algorithm.repair=sequential,spread"
    rest = {"runs": 80, "out": "s", "config_dir": "own", "progress": False}
    found = tune(*axes, "tracking.wait=false", "ray.workers=1", **rest)
    assert found.verdict == "better" and found.overrides == found.winner
    assert "repair: sequential" in (found.config_dir / "algorithm/tuned.yaml").read_text()
    assert 0 < found.gap_ratio < 1


@pytest.mark.parametrize(
    ("overrides", "runs", "message"),
    [
        ("case=chp4", 100, "Give the values to choose from"),
        ("algorithm=ichho,hho algorithm.hawks=20,30", 100, "one value of algorithm"),
        ("case=chp4,chp5 algorithm.xi=0,1", 20, "--runs must be a whole number of at least 32"),
        ("algorithm.xi=interval(0,5)", 100, "algorithm.xi must be a number from 0 to 1"),
        ("algorithm.hawks=5,6", 16, "impossible"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(overrides, runs, message):
    with pytest.raises(InputError, match=message):
        tune(*overrides.split(), runs=runs)
    assert not list(Path().iterdir())
