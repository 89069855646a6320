"""A reviewer's check of a folder: its labels, its plan and every dispatch. Runs are repeated."""

import time
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from chped_dist.activity import doing
from chped_dist.api.repeating import difference, in_random_order, kind_of, other_conditions
from chped_dist.config.stored import (
    brings_code,
    is_built_in,
    seeds_named,
    shipped_class,
    stored_plan,
)
from chped_dist.files.cases.load import builtin_names
from chped_dist.model.bound import Bound
from chped_dist.model.errors import InputError, require_count
from chped_dist.model.system import System
from chped_dist.results import audit, audit_plan
from chped_dist.results.folder import HISTORY, SYSTEMS, Folder
from chped_dist.results.labels import labels
from chped_dist.results.record import Configuration, Record
from chped_dist.results.run_row import RunRow
from chped_dist.results.runs_table import RunsTable
from chped_dist.results.upgrade import is_before_format_4
from chped_dist.search.plan import Plan

REPEAT_SECONDS, LEAST_REPEATS = 30.0, 3  # unless the user gives a number of runs


@dataclass
class Verification:
    evaluated: int = 0
    repeatable: int = 0  # the runs that were done here, failed ones too
    imported: int = 0
    repeated: list[str] = field(default_factory=list)  # the runs' names
    faults: list[str] = field(default_factory=list)
    unchecked: list[str] = field(default_factory=list)  # what could not be checked, and why
    notes: list[str] = field(default_factory=list)


def verify(path: str | Path, runs: int | None, trusts_code: bool) -> Verification:
    if runs is not None:
        require_count("--runs", runs, 0)
    check = _Check(Folder.open(path))
    with doing("Evaluating the dispatches"):
        check.read_journal()
    with doing("Checking the labels and runs.csv"):
        check.labels()
        check.records()
    check.plan()
    if runs != 0:
        with doing("Checking that each configuration can be repeated"):
            possible = check.repeatable(trusts_code)
        check.repeat(possible, runs)
    found = check.found
    for lines in (found.faults, found.unchecked, found.notes):
        lines[:] = dict.fromkeys(lines)
    return found


class _Check:
    def __init__(self, folder: Folder) -> None:
        self.found = Verification()
        self._folder, self._history = folder, folder.history()
        self._planned = folder.all_planned()
        self._systems: dict[str, tuple[System, Bound | None] | None] = {}
        self._altered: set[str] = set()  # the ids of configurations that contradict themselves
        self._plans: dict[Configuration, Plan] = {}
        self._imported_source: str | None = None  # the digest of the user's code that was run last
        # `read_journal` fills in the rest.
        self._table = RunsTable(folder)
        self._runs: list[RunRow] = []
        self._recorded: list[Configuration] = []  # as the runs' own lines give them
        self._names: dict[str, str] = {}  # by the id of a configuration
        self._damaged_lines: dict[int, bytes] = {}
        self._record_faults: list[tuple[RunRow, str]] = []
        self._within_rounding = 0
        self._must_have_history = False

    def read_journal(self) -> None:
        """The one pass over the records. Their faults wait until all names are known."""
        recorded: dict[str, Configuration] = {}
        rows: dict[str, RunRow] = {}
        for number, line in enumerate(self._folder.lines(), 1):
            if line.record is None:
                self._damaged_lines[number] = line.text
                continue
            if (key := repr(line.configuration)) not in recorded:
                recorded[key] = self._folder.configuration_in(line)
            if row := self._table.add(line):
                rows[row.id] = row
                self._evaluate(line.record, row)
        self._runs, self._recorded = list(rows.values()), list(recorded.values())
        self._names = labels([*self._recorded, *self._planned])

    def _evaluate(self, record: Record, row: RunRow) -> None:
        self._within_rounding += bool(record.assessment and record.assessment.within_rounding)
        self._must_have_history |= not is_before_format_4(record)
        if record.error is None and (stored := self._system(record.configuration.system)):
            self._record_faults += [(row, fault) for fault in audit.record_faults(record, *stored)]
            self.found.evaluated += 1

    def _system(self, fingerprint: str) -> tuple[System, Bound | None] | None:
        if fingerprint not in self._systems:
            self._systems[fingerprint] = None
            try:
                system, bound = self._folder.system(fingerprint), self._folder.bound(fingerprint)
            except InputError as error:
                self.found.faults.append(str(error))
                return None
            faults = [*audit.bound_faults(system, bound)]
            if system.fingerprint != fingerprint:
                faults.append("it was altered after the runs.")
            self.found.faults += [f"{SYSTEMS}/{fingerprint}.json: {fault}" for fault in faults]
            self._systems[fingerprint] = system, bound
        return self._systems[fingerprint]

    def _name(self, run: RunRow) -> str:
        return f"{self._names[run.configuration.id]} seed={run.seed}"

    def labels(self) -> None:
        found = self.found
        for c in [*self._folder.planned, *self._history.earlier, *self._recorded]:
            if faults := list(audit_plan.contradictions(c)) or self._misnamed(c):
                found.faults += [f"{self._names[c.id]}: {fault}" for fault in faults]
                self._altered.add(c.id)
        found.faults += audit_plan.renamed(self._planned, self._recorded, self._history)
        by_id = {c.id: c for c in [*self._recorded, *self._planned]}
        for design in self._folder.designs():
            found.faults += audit_plan.misplaced_samples(design, by_id)

    def _misnamed(self, c: Configuration) -> list[str]:
        """Users may choose any name, but the reader should know what stands behind it."""
        stored = self._system(c.system)
        if stored and c.case in builtin_names() and not is_built_in(c, stored[0]):
            self.found.notes.append(f"{c.case} here is not the built-in system of that name.")
        if c.is_imported:
            return []
        target, shipped = str(c.config["algorithm"].get("_target_")), shipped_class(c.algorithm)
        if target.startswith("chped_dist.") and shipped:
            return [] if target.endswith(f".{shipped}") else [f"its runs are those of {target}."]
        self.found.notes.append(f"The algorithm {c.algorithm} is the class {target}.")
        return []

    def records(self) -> None:
        found = self.found
        found.faults += [f"{self._name(row)}: {fault}" for row, fault in self._record_faults]
        finished = {run.id for run in self._runs if run.error is None}
        found.faults += audit.altered_lines(self._damaged_lines, finished)
        found.faults += audit.table_faults(self._folder, self._table)
        found.imported = sum(run.configuration.is_imported for run in self._runs)
        found.repeatable = len(self._runs) - found.imported
        if failed := len(self._runs) - len(finished):
            found.notes.append(f"Runs that are stored as failed: {failed:,}")
        if rounded := self._within_rounding:
            found.notes.append(f"Imported runs that are feasible only within rounding: {rounded:,}")

    def plan(self) -> None:
        """Leaving out the worst seeds is the easiest way to improve a study."""
        found, history = self.found, self._history
        held: defaultdict[str, set[int]] = defaultdict(set)
        for run in (r for r in self._runs if not r.configuration.is_imported):
            held[run.configuration.id].add(run.seed)
        commanded, names = audit_plan.commanded(history)
        wanted = defaultdict(set, commanded)
        for configuration, seeds in self._planned.items():
            wanted[configuration.id].update(seeds)
        names |= self._names
        for id_, own in wanted.items():
            if lacking := own - held.get(id_, set()):
                found.faults.append(
                    f"{names[id_]}: planned runs are missing, with the seeds "
                    f"{audit_plan.listed(lacking)}. `chped resume` finishes a stopped sweep."
                )
        commands = [one for one in history.commands if one.words[0] in ("sweep", "compare", "tune")]
        asked = [seeds_named(one.words) for one in commands]
        if history.is_whole and asked and all(asked):
            for id_, own in held.items():
                if fault := audit_plan.seed_fault(own | wanted[id_], asked):
                    found.faults.append(f"{self._names[id_]}: {fault}")
        if not commands and self._must_have_history:
            found.unchecked.append(f"{HISTORY} has lost the commands that planned these runs.")
        elif held and not (history.is_whole and all(one.planned for one in commands)):
            found.notes.append(
                "The folder does not keep all that its commands planned, so runs may have been "
                "taken out without a trace."
            )

    def repeatable(self, trusts_code: bool) -> list[RunRow]:
        """Every configuration is tried, so that none can hide from the draw."""
        runs, possible = [r for r in self._runs if not r.configuration.is_imported], set()
        for c in dict.fromkeys(run.configuration for run in runs):
            if c.id in self._altered or not self._system(c.system):
                continue
            if brings_code(self._folder, c) and not trusts_code:
                self.found.unchecked.append(
                    f"Runs of {c.method} need code that came in the folder. It can do anything on "
                    "this machine. If you trust it, add --trust-code."
                )
                continue
            try:
                if (true := self._plan(c).algorithm.declared_terms()) != c.config["terms"]:
                    self.found.faults.append(f"{self._names[c.id]}: its terms really are {true}.")
                possible.add(c.id)
            except InputError as error:
                self.found.unchecked.append(f"Cannot repeat runs of {c.method}. {error}")
        return [run for run in runs if run.configuration.id in possible]

    def repeat(self, runs: Sequence[RunRow], count: int | None) -> None:
        order, found = in_random_order(runs)[:count], self.found
        least = count or max(LEAST_REPEATS, len(set(map(kind_of, runs))))
        deadline = time.monotonic() + REPEAT_SECONDS
        for number, row in enumerate(order, 1):
            if number > least and time.monotonic() > deadline:
                break
            [record], name = self._folder.records_of([row]), self._name(row)
            with doing(f"Repeating run {number:,}"):
                fault = difference(record, self._plan(row.configuration))
            found.repeated.append(name)
            if fault and record.error is None and (cause := other_conditions(record)):
                found.unchecked.append(f"{name}: {fault} {cause}")
            elif fault:
                found.faults.append(f"{name}: {fault}")

    def _plan(self, c: Configuration) -> Plan:
        """Built once, unless a user's module must be loaded again: a process holds one version."""
        if c not in self._plans or c.source_digest not in (None, self._imported_source):
            stored = self._system(c.system)
            assert stored
            self._imported_source = c.source_digest or self._imported_source
            self._plans[c], _ = stored_plan(self._folder, c, stored[0])
        return self._plans[c]
