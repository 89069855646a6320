import psutil
import pytest
from services import wait_for

from chped_dist.config.grid import build_grid
from chped_dist.execution import prover as prover_module
from chped_dist.execution.prover import Prover
from chped_dist.proof.bound import prove
from chped_dist.proof.known import Bound
from chped_dist.results.writer import Writer


@pytest.fixture
def job(tmp_path):
    grid = build_grid(["case=chp4", "case.demand.power=210,220,230"])
    with Writer(tmp_path, grid.seeds, grid.systems) as writer:
        said, systems = [], {c: plan.system for c, plan in grid.plans.items()}
        yield (
            writer,
            grid.systems,
            said,
            lambda s: Prover(writer, systems, s, said.append),
        )


def finish(prover):
    with prover:
        wait_for(lambda: prover.poll() or not prover.unproved)


def test_each_demand_gets_its_own_bound_although_one_proof_breaks(job):
    writer, systems, said, prover = job
    (writer.folder.path / "systems" / f"{systems[1].fingerprint}.json").unlink()
    before = psutil.Process().children()
    finish(prover(60))
    bounds = [writer.folder.lower_bound(system.fingerprint) for system in systems]
    assert bounds == [prove(systems[0], 60).lower_bound, None, prove(systems[2], 60).lower_bound]
    assert ["No bound for chp4" in line and "missing" in line for line in said] == [True]
    assert set(psutil.Process().children()) <= set(before)


def test_a_proof_that_overruns_is_abandoned(job, monkeypatch):
    _, _, said, prover = job
    monkeypatch.setattr(prover_module, "GRACE_SECONDS", 0)
    finish(prover(0.001))
    assert ["overran" in line for line in said] == [True] * 3


def test_only_a_higher_limit_reopens_a_proof(job):
    writer, systems, _, prover = job
    for system, status in zip(systems, ("optimal", "bounded", "infeasible"), strict=True):
        writer.add_bound(system.fingerprint, Bound(status, 1.0), 10)
    assert list(prover(10).unproved) == []
    assert list(prover(11).unproved) == [systems[1].fingerprint]
