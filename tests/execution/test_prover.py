import psutil
import pytest
from services import wait_for
from systems import random_day

from chped_dist.config.grid import build_grid
from chped_dist.execution.proofs import prover as prover_module
from chped_dist.execution.proofs.prover import Prover
from chped_dist.execution.proofs.with_search import prove_with_search, schedules
from chped_dist.files.cases.load import builtin_case
from chped_dist.model.assess import Assessment
from chped_dist.model.bound import Bound, ProvenPoint
from chped_dist.proof.bound import prove
from chped_dist.proof.day import bound as day_bound
from chped_dist.results.record import Record
from chped_dist.results.writer import Writer

NO_LIMIT = 1e9


@pytest.fixture
def job(tmp_path, request):
    grid = build_grid(getattr(request, "param", ["case=chp4", "case.demand.power=210,220,230"]))
    with Writer(tmp_path, grid.seeds, grid.systems) as writer:
        said = []
        yield (
            writer,
            grid.systems,
            said,
            lambda s: Prover(writer, grid.seeds, s, said.append),
        )


def finish(prover):
    with prover:
        wait_for(lambda: prover.poll() or not prover.unproved)


def test_each_demand_gets_its_own_bound_although_one_proof_breaks(job):
    writer, systems, said, prover = job
    (writer.folder.path / "systems" / f"{systems[1].fingerprint}.json").unlink()
    before = psutil.Process().children()
    finish(prover(NO_LIMIT))
    bounds = [writer.table.lower_bound(system.fingerprint) for system in systems]
    assert bounds == [
        prove(systems[0], NO_LIMIT).lower_bound,
        None,
        prove(systems[2], NO_LIMIT).lower_bound,
    ]
    assert ["No bound for chp4" in line and "missing" in line for line in said] == [True]
    assert set(psutil.Process().children()) <= set(before)


@pytest.mark.parametrize("job", [["case=ded30", "case.demand.power.0=3100,3110"]], indirect=True)
def test_a_proof_that_overruns_is_abandoned(job, monkeypatch):
    """Its time is over at once, and no machine would finish it."""
    _, _, said, prover = job
    monkeypatch.setattr(prover_module, "GRACE_SECONDS", -2 * NO_LIMIT)
    finish(prover(NO_LIMIT))
    assert ["overran" in line for line in said] == [True] * 2


@pytest.mark.parametrize("job", [["case=chp4", "case.demand.power=[200,220]"]], indirect=True)
def test_a_day_gets_the_bound_of_the_command(job):
    writer, [system], _, prover = job
    finish(prover(NO_LIMIT))
    kept, own = writer.folder.bound(system.fingerprint), prove_with_search(system, NO_LIMIT)
    assert (kept.status, kept.lower_bound, kept.cost) == ("optimal", own.lower_bound, own.cost)


def test_a_search_gives_a_large_day_its_schedule(monkeypatch):
    system = random_day(1, 3)[0]
    optimum = prove(system, NO_LIMIT).cost
    monkeypatch.setattr(day_bound, "MOST_MESH_OUTPUTS", 0)
    monkeypatch.setattr(day_bound, "MOST_GRID_UNITS", 0)
    assert prove(system, NO_LIMIT).cost > 1.01 * optimum
    assert prove_with_search(system, NO_LIMIT).cost == pytest.approx(optimum, rel=1e-3)


def test_a_search_ends_with_its_proof():
    before = psutil.Process().children()
    with schedules(builtin_case("ded30").system, (), NO_LIMIT) as found:
        assert set(psutil.Process().children()) - set(before)
    assert found.get() is None
    assert set(psutil.Process().children()) <= set(before)


def test_only_a_higher_limit_reopens_a_proof(job):
    writer, systems, _, prover = job
    for system, status in zip(systems, ("optimal", "bounded", "infeasible"), strict=True):
        writer.add_bound(system.fingerprint, Bound(status, 1.0), 10)
    assert list(prover(10).unproved) == []
    assert list(prover(11).unproved) == [systems[1].fingerprint]


def add_run(writer, system, cost, **rest):
    [configuration] = [c for c in writer.folder.planned if c.system == system.fingerprint]
    writer.add(Record(configuration, 0, assessment=Assessment(cost, 0, 0, 0, **rest)))


@pytest.mark.parametrize("job", [["case=chp4", "case.demand.power=210"]], indirect=True)
@pytest.mark.parametrize("when", ["before", "during", "in an earlier grid"])
def test_a_stored_bound_that_a_run_undercuts_is_proved_again(job, when):
    writer, [system], said, prover = job
    true = prove(system, NO_LIMIT)
    writer.add_bound(system.fingerprint, Bound("optimal", true.cost + 400, true.cost + 400), 1e10)
    started = prover(NO_LIMIT) if when == "during" else None
    add_run(writer, system, true.cost)
    if when == "in an earlier grid":
        started = Prover(writer, [], NO_LIMIT, said.append)
    finish(started or prover(NO_LIMIT))
    assert writer.table.lower_bound(system.fingerprint) == true.lower_bound
    assert ["withdrawn" in line for line in said] == [True]


def test_a_false_bound_is_withdrawn_also_with_no_time_to_prove_it(job):
    writer, systems, _, prover = job
    bounds = Bound("optimal", 9.0), Bound("infeasible"), Bound("optimal", 9.0)
    for system, bound, is_rounded in zip(systems, bounds, (None, None, True), strict=True):
        writer.add_bound(system.fingerprint, bound, 10)
        add_run(writer, system, 8.0, within_rounding=is_rounded)
    finish(prover(0))
    statuses = [writer.folder.bound(system.fingerprint).status for system in systems]
    assert statuses == ["none", "none", "optimal"]
    assert list(prover(1).unproved) == [system.fingerprint for system in systems[:2]]


def test_a_front_is_undercut_only_within_a_cap():
    front = Bound("optimal", 5.0, front=(ProvenPoint(8, 2, 8, 2, ()),), emission_bound=1.0)
    points = (5, 3), (8, 2), (7, 2), (4, 9), (9, 0.5)
    assert [front.is_undercut([point]) for point in points] == [False, False, True, True, True]
