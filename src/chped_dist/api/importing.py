"""Add runs that were done elsewhere to a sweep folder."""

import math
import sys
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from chped_dist.api.cases import open_case
from chped_dist.api.check import read_table
from chped_dist.api.session import command_words, tracking_of
from chped_dist.check.dispatch import DispatchCheck, check_dispatch
from chped_dist.config.case_edits import hints_and_edits
from chped_dist.config.configuration import case_config
from chped_dist.config.settings import folder_settings
from chped_dist.execution.proofs.with_search import prove_with_search
from chped_dist.files.dispatches.load import PrintedDispatch
from chped_dist.files.shipped_bounds import known_bound
from chped_dist.model.assess import assess
from chped_dist.model.bound import Bound
from chped_dist.model.case import Case
from chped_dist.model.errors import InputError, errors_in, printable, quoted
from chped_dist.model.system import System
from chped_dist.platforms import full_path
from chped_dist.results.folder import Folder, NotASweepError
from chped_dist.results.identity import imported_id, parameters_of
from chped_dist.results.imported import new_records
from chped_dist.results.record import Configuration, Record
from chped_dist.results.undercut import Reached
from chped_dist.results.writer import Writer, require_writable
from chped_dist.tracking.recorded import store_of_sweep
from chped_dist.tracking.store import writable
from chped_dist.tracking.syncing import BackgroundSync

LONGEST_NAME = 100


@dataclass(frozen=True)
class ImportResult:
    folder: Path
    checks: list[DispatchCheck]  # of each dispatch of the table
    added: int  # how many of them the folder lacked
    tracked: bool  # whether MLflow has every run
    dispatches: list[dict[str, Any]] = field(default_factory=list)  # as read, by output


def import_runs(
    case: Case | str | Path,
    table: str | Path,
    *,
    name: str,
    out: str | Path,
    overrides: Sequence[str] = (),
    dry_run: bool = False,
) -> ImportResult:
    """Turn a table with the best dispatch of each run into runs, and log them to MLflow.

    Each dispatch is evaluated and checked again. A run that the folder holds is not added twice.
    A table whose dispatches are mostly far outside the units' limits is refused.

    Args:
        case: A built-in name, or the path of a case.
        table: The path of a table that `check_dispatches` reads.
        name: The name of the algorithm that did the runs.
        out: A sweep folder, new or not.
        overrides: `case.*`, `tracking.*` and `bound.time_limit`, as in a sweep.
        dry_run: Whether only to read and check the table. Nothing is written, and `added` is
            how many runs would be.

    Returns:
        An `ImportResult`, with a `DispatchCheck` for each dispatch.

    Example:
        >>> [import_runs("chp24", "table2", name="paper", out="theirs").added for _ in range(2)]
        [7, 0]
    """
    if not name.strip() or name != printable(name) or len(name) > LONGEST_NAME:
        raise InputError(
            f"The name must be 1 to {LONGEST_NAME} printable characters, not {quoted(name)}."
        )
    overrides = [overrides] if isinstance(overrides, str) else overrides
    of_case = [text for text in overrides if text.lstrip("+").startswith("case.")]
    keys = ("tracking.uri", "tracking.experiment", "bound.time_limit")
    settings = folder_settings("An import", [t for t in overrides if t not in of_case], keys)
    uri, experiment = settings.tracking_uri, settings.tracking_experiment or None
    time_limit = settings.bound_time_limit
    loaded, path = open_case(case, of_case), full_path(out)
    system, configuration = loaded.system, _configuration(loaded, of_case, name.strip())
    dispatches = read_table(table, system, as_runs=True)
    require_writable(path)
    folder = Folder(path, "")
    with suppress(NotASweepError):
        folder = Folder.open(path)
    store = writable(store_of_sweep(folder, uri, experiment))
    stored = _stored_bound(folder, system, dispatches)
    needs_bound = not dry_run or any(printed.claimed_cost is not None for printed in dispatches)
    bound = stored or _bound(system, time_limit if needs_bound else 0)
    least = bound.lower_bound if bound else None
    checks = [check_dispatch(system, printed, None, least) for printed in dispatches]
    read = [system.by_output(np.array(printed.figures, float)) for printed in dispatches]

    def unheld(folder: Folder) -> tuple[list[Record], int]:
        held = [r for r in folder.records(False) if r.configuration.id == configuration.id]
        judged = zip(dispatches, checks, strict=True)
        return list(new_records(configuration, system, judged, bound, held)), len(held)

    if dry_run:
        return ImportResult(path, checks, len(unheld(folder)[0]), False, read)
    with Writer(path, folder.planned, [system], tracking_of(store)) as writer:
        records, held = unheld(writer.folder)
        with errors_in(f"Nothing was imported. Cannot write to {path}"):
            if bound and not stored:
                writer.add_bound(system.fingerprint, bound, time_limit)
            writer.add_all(records)
        given = [case.name if isinstance(case, Case) else str(case), str(table), *overrides]
        try:
            writer.add_command([*command_words("import", given, [], None), f"--name={name}"])
            writer.write_table()
        except OSError as error:
            print(
                f"The runs are stored, but runs.csv lacks them: {error.strerror}. "
                "The same command writes it again.",
                file=sys.stderr,
            )
    if held and records:
        print(f"They join the {held:,} runs that have this name already.", file=sys.stderr)
    with BackgroundSync(path, store) as syncing:
        return ImportResult(path, checks, len(records), syncing.finish(), read)


def _configuration(case: Case, overrides: Sequence[str], name: str) -> Configuration:
    _, edits = hints_and_edits(overrides)
    config = {"case": case_config(case, edits), "imported": True}
    system = case.system.fingerprint
    return Configuration(
        imported_id(system, name), case.name, system, name, parameters_of(config), config
    )


def _stored_bound(folder: Folder, system: System, table: list[PrintedDispatch]) -> Bound | None:
    """None if a run of the folder or of the table undercuts it, so that it is proved again."""
    if (stored := folder.bound(system.fingerprint)) is None:
        return None
    reached = Reached()
    for record in folder.records(False):
        reached.add(record)
    found = (assess(system, np.array(printed.figures, float)) for printed in table)
    if stored.is_undercut((one.cost, math.inf) for one in found if one.feasible):
        return None
    return reached.unless_undercut(system.fingerprint, stored)


def _bound(system: System, time_limit: float) -> Bound | None:
    if (known := known_bound(system)) or not time_limit:
        return known
    print(f"Proving the bound, for up to {time_limit:g} s (bound.time_limit).", file=sys.stderr)
    return prove_with_search(system, time_limit)
