"""`chped verify` on honest and on forged folders. A forger's checksums always fit."""

import json
import os
import random
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from stores import CHPED
from sweep_folders import real_folder

from chped_dist.api.repeating import in_random_order
from chped_dist.config.grid import build_grid
from chped_dist.files.shipped_bounds import known_bound
from chped_dist.model.assess import assess
from chped_dist.results.audit_plan import contradictions
from chped_dist.results.folder import Folder
from chped_dist.results.identity import configuration_from_json, id_of, parameters_of
from chped_dist.results.record import Record, encode
from chped_dist.results.run_row import RunRow
from chped_dist.results.writer import Writer
from chped_dist.search.curve import Curve

STORED = Path(__file__).parents[1] / "stored"
SMALL = ("case=chp5", "algorithm.hawks=20", "algorithm.iterations=3")
STUDY = (*SMALL, "algorithm=ichho,hho", "seed=range(4)")


def rewrite(change):
    """`change` gives a record's replacement, or None to delete it."""
    folder = Folder.open("s")
    records = filter(None, [change(record) for record in folder.records()])
    Path("s/records.jsonl").write_bytes(b"".join(encode(r, folder.id) for r in records))


def first(change):
    """Only the first run of the first algorithm."""
    return lambda: rewrite(
        lambda r: change(r) if (r.configuration.algorithm, r.seed) == ("ichho", 0) else r
    )


def edit(name, old, new, count=1):
    file = next(Path("s").glob(name))
    assert old in file.read_text()
    file.write_text(file.read_text().replace(old, new, count))


def edit_json(name, change):
    content = json.loads(Path("s", name).read_text())
    change(content)
    Path("s", name).write_text(json.dumps(content))


def cheaper(record):
    return replace(
        record, assessment=replace(record.assessment, cost=record.assessment.cost - 0.001)
    )


def shifted(record):
    return replace(record, dispatch=(record.dispatch[0] + 1e-5, *record.dispatch[1:]))


def borrowed(record):
    """A true dispatch with its true cost, but another run's."""
    *_, other = Folder.open("s").records()
    return replace(other, configuration=record.configuration, seed=record.seed)


def quicker(record):
    return replace(record, curve=Curve(record.curve.evaluations[-1:], record.curve.costs[-1:]))


def lower(record):
    return replace(record, curve=Curve(record.curve.evaluations, record.curve.costs - 10))


def edit_the_table():
    folder = Folder.open("s")
    with Writer("s", folder.planned, []) as writer:
        writer.write_table()
    cost = next(folder.records()).assessment.cost
    edit("runs.csv", repr(cost), repr(cost - 1))


def swap_names_in_the_plan():
    def swap(manifest):
        one, other = (entry["configuration"] for entry in manifest["planned"])
        one["algorithm"], other["algorithm"] = other["algorithm"], one["algorithm"]

    edit_json("sweep.json", swap)


def swap_names_everywhere():
    swap_names_in_the_plan()
    rewrite(lambda record: record)
    Path("s/history.json").unlink()


def delete_a_seed(*also):
    rewrite(lambda record: record if record.seed != 2 else None)
    for name in also:
        edit(name, "[0, 1, 2, 3]", "[0, 1, 3]", -1)


def delete_a_rival():
    rewrite(lambda record: record if record.configuration.algorithm == "ichho" else None)
    edit_json("sweep.json", lambda manifest: manifest["planned"].pop())


def add_a_lucky_seed():
    shutil.copy(Path(real_folder("other", *STUDY[:-1], "seed=77"), "records.jsonl"), "lucky")
    with Path("s/records.jsonl").open("ab") as journal:
        journal.write(Path("lucky").read_bytes())


def give_the_optimum(change_settings, fit_the_id):
    """Every run gets it, and its settings change, in the hope that none can be repeated."""
    folder = Folder.open("s")
    forged = {}
    for c in folder.planned:
        config = json.loads(json.dumps(c.config))
        change_settings(config)
        id_ = id_of(config) if fit_the_id else c.id
        forged[c.id] = replace(c, id=id_, config=config, parameters=parameters_of(config))
    system = folder.system(c.system)
    best = known_bound(system).dispatch
    found = assess(system, np.array(best))

    def optimal(record):
        curve = Curve(record.curve.evaluations[-1:], np.array([found.cost]))
        changed = {"dispatch": best, "assessment": found, "curve": curve}
        return replace(record, configuration=forged[record.configuration.id], **changed)

    records = list(map(optimal, folder.records()))
    shutil.rmtree("s")
    planned = dict.fromkeys(forged.values(), range(4))
    with Writer("s", planned, [system]) as writer:
        writer.add_command(["sweep", *STUDY], planned)
        writer.add_all(records)


def nudge(config):
    config["algorithm"]["levy_scale"] += 1e-7


FORGERIES = {
    "cost": (first(cheaper), "seed=0: cost is stored as"),
    "dispatch": (first(shifted), "seed=0: power_error is stored as"),
    "another run's result": (first(borrowed), "seed=0: its repeat differs"),
    "checksum": (lambda: edit("records.jsonl", '"cost":1', '"cost":0.1'), "line 1: it was altered"),
    "no JSON": (lambda: edit("records.jsonl", '"cost":1', '"cost":01'), "line 1: it was altered"),
    "system": (lambda: edit("systems/*", '"power": 300', '"power": 301'), "altered after the runs"),
    "table": (edit_the_table, "runs.csv, line 2: cost is"),
    "names in the plan": (swap_names_in_the_plan, "The plan says chp5 hho for the runs of chp5 ic"),
    "names everywhere": (swap_names_everywhere, "hho: its runs are those of chped_dist.search"),
    "a new name": (
        lambda: edit("sweep.json", '"algorithm": "ichho"', '"algorithm": "mine"'),
        "The plan says chp5 mine for the runs of chp5 ichho",
    ),
    "case": (lambda: edit("sweep.json", '"case": "chp5"', '"case": "chp7"'), "with the case chp7"),
    "parameter": (
        lambda: edit("sweep.json", '"algorithm.xi": 0.2', '"algorithm.xi": 0.1'),
        "labelled with algorithm.xi=0.1, but that is 0.2",
    ),
    "setting": (lambda: edit("sweep.json", 'xi": 0.2', 'xi": 0.1', 2), "but its settings give"),
    "seed": (delete_a_seed, "ichho: planned runs are missing, with the seeds 2."),
    "seed and plan": (lambda: delete_a_seed("sweep.json"), "missing, with the seeds 2."),
    "seed and both plans": (
        lambda: delete_a_seed("sweep.json", "history.json"),
        "it lacks seeds that its command names: 2.",
    ),
    "seed and history": (
        lambda: (delete_a_seed("sweep.json"), Path("s/history.json").unlink()),
        "history.json has lost the commands",
    ),
    "rival": (delete_a_rival, "chp5 hho: planned runs are missing"),
    "lucky seed": (add_a_lucky_seed, "it has seeds that no command names: 77."),
    "failed": (
        first(lambda r: Record(r.configuration, r.seed, "MemoryError")),
        "seed=0: it is stored as failed, but its repeat finishes",
    ),
    "optimum": (lambda: give_the_optimum(nudge, False), "but its settings give"),
    "optimum and id": (lambda: give_the_optimum(nudge, True), "its repeat differs"),
    "optimum and revision": (
        lambda: give_the_optimum(lambda config: config.update(revision=0), True),
        "NOT VERIFIED",
    ),
    "curve": (first(quicker), "seed=0: its repeat differs in its curve"),
    "end of a curve": (first(lower), "seed=0: its curve does not lead to its result"),
}


@pytest.mark.parametrize("kind", FORGERIES)
def test_a_forgery_does_not_pass(chped, kind):
    forge, message = FORGERIES[kind]
    real_folder("s", *STUDY)
    code, out, _ = chped("verify", "s")
    assert (code, "repeated: 8 of 8" in out, "Passed: no" in out) == (0, True, True), out
    forge()
    code, out, _ = chped("verify", "s")
    assert (code, message in out, "Passed" in out) == (1, True, False), out


def test_an_honest_folder_of_several_commands_passes(chped, write):
    """A later command gives finished runs more seeds, and another name."""
    real_folder("s", *SMALL, "seed=range(3)")
    real_folder("s", *SMALL, "seed=2,9", "algorithm.xi=0.2,0.3", "islands.count=1,2")
    real_folder("s", *SMALL, "samples=4", "algorithm.xi=interval(0,1)", "case.demand.power=290")
    write("conf/algorithm/tuned.yaml", "defaults: [ichho]")
    grid = build_grid([*SMALL, "algorithm=tuned"], config_dir="conf")
    with Writer("s", grid.seeds, grid.systems) as writer:
        writer.add_command(["sweep", *SMALL, "algorithm=tuned"], grid.seeds)
    code, out, _ = chped("verify", "s")
    assert (code, "not the built-in" in out) == (0, False), out
    assert "The algorithm tuned is the class chped_dist.search.ichho.Ichho." in out
    assert "No check can show whether more seeds" in out

    edit_json(next(Path("s").glob("samples/*")).relative_to("s"), lambda d: d["points"].reverse())
    code, out, _ = chped("verify", "s")
    assert (code, "The sample of" in out) == (1, True)


def test_another_system_under_a_built_in_name_is_pointed_out(chped):
    chped("cases", "chp5", "case.boilers.0.max=61", "--out=chp5.yaml")
    real_folder("s", "case=chp5.yaml", *SMALL[1:])
    assert "chp5 here is not the built-in system" in chped("verify", "s")[1]


def test_without_a_repeat_nothing_is_called_passed(chped):
    real_folder("s", *SMALL)
    code, out, _ = chped("verify", "s", "--runs=0")
    assert (code, "Passed" in out, "No run was repeated" in out) == (0, False, True)


def test_a_stopped_sweep_is_unfinished_but_not_altered(chped):
    journal = Path(real_folder("s", *SMALL, "seed=0,1"), "records.jsonl")
    journal.write_bytes(journal.read_bytes()[:-200] + b"\n")
    code, out, _ = chped("verify", "s")
    assert (code, "altered" in out, "Faults: 1\n" in out) == (1, False, True)
    assert "with the seeds 1. `chped resume` finishes" in out


def test_an_altered_point_of_a_front_fails(chped):
    shutil.copytree(STORED / "format-2-emissions/study", "s")

    def cleaner(record):
        if record.front:
            record.front.points[1, 1] *= 0.999
        return record

    rewrite(cleaner)
    code, out, _ = chped("verify", "s", "--runs=0")
    assert (code, "point 2: emission is stored as" in out) == (1, True)


@pytest.mark.parametrize("study", ["format-1", "format-2/study", "history-1/study"])
def test_the_folder_of_each_release_passes_with_its_own_kind_of_curves(chped, study):
    shutil.copytree(STORED / study, "s")
    code, out, _ = chped("verify", "s", "--trust-code")
    assert (code, "Passed" in out, "without a trace" in out) == (0, True, True), out
    rewrite(lambda r: replace(r, curve=r.curve._replace(costs=r.curve.costs * 0 + r.loss)))
    code, out, _ = chped("verify", "s", "--trust-code")
    assert (code, "differs in its curve" in out) == (1, True), out


def test_runs_from_before_a_correction_of_the_search_are_not_verified(chped):
    shutil.copytree(STORED / "format-3/study", "s")  # its system has a fuel break
    code, out, _ = chped("verify", "s")
    assert (code, "NOT VERIFIED" in out, "FAILED" in out) == (1, True, False)


def test_every_algorithm_and_every_failure_is_drawn_first():
    grid = build_grid([*SMALL, "algorithm=ichho,hho,ica", "algorithm.repair=spread,sequential"])
    record = next(Folder.open(real_folder("s", *SMALL)).records())
    row = RunRow.of(record)
    runs = [row._replace(configuration=c, seed=n) for c in grid.seeds for n in range(20)]
    for trial in range(20):
        random.seed(trial)
        failed = RunRow.of(Record(runs[trial].configuration, 99, "Boom"))
        order = in_random_order([*runs, failed])
        assert order[0] is failed and sorted(r.id for r in order) == sorted(
            r.id for r in [*runs, failed]
        )
        assert {r.configuration.algorithm for r in order[1:4]} == {"ichho", "hho", "ica"}


def test_no_honest_configuration_contradicts_itself():
    grids = [
        "case=chp5 algorithm=ichho,de islands=none,ring case.boilers.0.max=70",
        "case=ded5 algorithm=ichho_plus case.demand.power.3=500",
        "case=eed6 objective=front algorithm=nsga2,ichho",
        "case=chp5 algorithm=pygmo algorithm.name=de algorithm.options.F=0.5",
    ]
    for c in (c for words in grids for c in build_grid(words.split()).seeds):
        stored = configuration_from_json(json.loads(json.dumps(vars(c))))
        assert list(contradictions(stored)) == []


def test_other_cpu_features_are_named_as_the_cause(chped):
    """pymoo's operators take powers, whose last bits depend on the vector instructions."""
    rival = "algorithm=pymoo", "algorithm.name=GA", "algorithm.max_evaluations=1000"
    real_folder("s", "case=chp7", *rival)
    [record] = Folder.open("s").records()
    features = np.show_config("dicts")["SIMD Extensions"].get("found", [])
    assert record.versions["cpu"] == (" ".join(features) or "baseline")
    plain = os.environ | {"NPY_DISABLE_CPU_FEATURES": " ".join(features)}
    done = subprocess.run([*CHPED, "verify", "s"], env=plain, capture_output=True, text=True)
    assert "FAILED" not in done.stdout
    assert done.returncode == ("the CPU features" in done.stdout), done.stdout + done.stderr

    rewrite(lambda r: quicker(replace(r, versions=r.versions | {"cpu": "OTHER"})))
    code, out, _ = chped("verify", "s")
    assert (code, "NOT VERIFIED" in out, "the CPU features OTHER" in out) == (1, True, True)
