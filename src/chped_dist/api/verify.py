"""A reviewer's check of a folder: every dispatch is evaluated again, and some runs repeated."""

import random
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import zip_longest
from pathlib import Path

from chped_dist.activity import doing
from chped_dist.config.stored import stored_plan
from chped_dist.model.errors import InputError, require_count
from chped_dist.model.system import System
from chped_dist.results import audit
from chped_dist.results.folder import SYSTEMS, Folder
from chped_dist.results.record import Configuration, Record, labels
from chped_dist.search.run import run


@dataclass
class Verification:
    evaluated: int = 0
    repeated: list[str] = field(default_factory=list)  # the runs' names
    faults: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def verify(path: str | Path, runs: int, trusts_code: bool) -> Verification:
    require_count("--runs", runs, 0)
    folder, found = Folder.open(path), Verification()
    bound = cache(folder.bound)

    @cache
    def system_of(fingerprint: str) -> System | None:
        try:
            system = folder.system(fingerprint)
        except InputError as error:
            found.faults.append(str(error))
            return None
        faults = [*audit.bound_faults(system, bound(fingerprint))]
        faults += ["it was altered after the runs."] * (system.fingerprint != fingerprint)
        found.faults += [f"{SYSTEMS}/{fingerprint}.json: {fault}" for fault in faults]
        return system

    finished: list[Record] = []
    faults: list[tuple[Record, str]] = []
    with doing("Evaluating the dispatches"):
        for record in (record for record in folder.records() if record.error is None):
            finished.append(replace(record, curve=None, island_curves=(), migrations=()))
            if system := system_of(fingerprint := record.configuration.system):
                own = audit.record_faults(record, system, bound(fingerprint))
                faults += [(finished[-1], fault) for fault in own]
                found.evaluated += 1
        ids = {record.id for record in finished}
        found.faults += [*audit.altered_lines(folder, ids), *audit.table_faults(folder)]
    names = labels(record.configuration for record in finished)
    for record in _in_random_turns(finished):
        configuration = record.configuration
        if len(found.repeated) == runs:
            break
        if folder.code_of(configuration) and not trusts_code:
            found.notes.append(
                f"Runs of {configuration.algorithm} are repeated only with --trust-code."
            )
        elif system := system_of(configuration.system):
            name = f"{names[configuration.id]} seed={record.seed}"
            try:
                with doing(f"Repeating run {len(found.repeated) + 1} of {runs}"):
                    faults += [(record, fault) for fault in _repeat(folder, record, system)]
                found.repeated.append(name)
            except InputError as error:
                found.notes.append(f"Cannot repeat runs of {configuration.algorithm}. {error}")
    found.faults += [f"{names[r.configuration.id]} seed={r.seed}: {text}" for r, text in faults]
    if rounded := sum(bool(r.assessment and r.assessment.within_rounding) for r in finished):
        found.notes.append(f"Imported runs that are feasible only within rounding: {rounded:,}")
    planned = folder.all_planned()
    if lacking := sum(f"{c.id}-{seed}" not in ids for c in planned for seed in planned[c]):
        found.notes.append(f"{lacking:,} of the planned runs failed or are missing.")
    found.notes = list(dict.fromkeys(found.notes))
    return found


def _in_random_turns(records: list[Record]) -> Iterator[Record]:
    """Configurations take turns. Whoever made the folder cannot know which runs come first."""
    turns: dict[Configuration, list[Record]] = defaultdict(list)
    for record in random.sample(records, len(records)):
        if not record.configuration.is_imported:
            turns[record.configuration].append(record)
    return (record for turn in zip_longest(*turns.values()) for record in turn if record)


def _repeat(folder: Folder, record: Record, system: System) -> Iterator[str]:
    plan, _ = stored_plan(folder, record.configuration, system)
    try:
        outcome = run(replace(plan, seed=record.seed))
    except Exception as error:  # a user's algorithm may raise anything
        yield f"its repeat raised {type(error).__name__}: {error}"
        return
    again = Record.of(record.configuration, record.seed, outcome)
    if any(getattr(again, key) != getattr(record, key) for key in ("dispatch", "evaluations")):
        versions = ", ".join(f"{name} {number}" for name, number in record.versions.items())
        yield (
            f"its repeat differs: it costs {outcome.assessment.cost!r} after {again.evaluations:,} "
            f"evaluations. The stored run used {versions or 'unknown versions'}."
        )
