"""What a sweep folder holds and lacks. It runs none of the folder's code, and writes nothing."""

import time
from dataclasses import dataclass
from heapq import nlargest
from itertools import chain
from pathlib import Path

from chped_dist.results.folder import CODE, MANIFEST, TUNED, Folder
from chped_dist.results.history import Command
from chped_dist.results.lock import is_held
from chped_dist.results.record import Configuration
from chped_dist.results.runs_table import Counts, RunsTable
from chped_dist.results.writer import LOCK

LEAST_RUNS_FOR_PACE, MOST_RUNS_FOR_PACE = 2, 1000


@dataclass(frozen=True)
class Status:
    folder: Path
    counts: dict[Configuration, Counts]
    is_running: bool
    seconds_left: float | None
    commands: list[Command]
    removed: list[str]  # the names of imports that can be restored
    notes: list[str]
    needs_trust: bool  # whether a resume would run the source that the folder keeps


def status_of(path: str | Path) -> Status:
    folder = Folder.open(path)
    history, table = folder.history(), RunsTable(folder)
    counts = table.counts(folder.all_planned())
    is_running, seconds_left = is_held(folder.path / LOCK), None
    if is_running and (folder.path / MANIFEST).exists():
        since = (folder.path / MANIFEST).stat().st_mtime  # each command writes it as it starts
        ended = (runs.columns()["ended"] for runs in table.by_configuration().values())
        ends = nlargest(MOST_RUNS_FOR_PACE, chain.from_iterable(x[x > since] for x in ended))
        if len(ends) >= LEAST_RUNS_FOR_PACE:  # from the first end on, so without the start-up
            pace = max(time.time() - ends[-1], 0) / (len(ends) - 1)
            seconds_left = pace * sum(count.missing for count in counts.values())
    removed = sorted({record.configuration.algorithm for record in folder.removed_records()})
    notes = folder_notes(folder, list(counts))
    if not history.is_whole:
        notes.append(
            "An earlier release began this folder. It kept no commands, and only its latest grid."
        )
    commands = list(history.commands)
    needs_trust = any(folder.code_of(c) for c, own in counts.items() if own.failed or own.missing)
    return Status(
        folder.path, counts, is_running, seconds_left, commands, removed, notes, needs_trust
    )


def folder_notes(folder: Folder, configurations: list[Configuration]) -> list[str]:
    notes = [
        f"The source of {c.method} is in {code.relative_to(folder.path).as_posix()}."
        if (code := folder.code_of(c))
        else f"{CODE}/ lacks the source of {c.algorithm}: only the sweep's own command can run it."
        for c in configurations
        if c.has_own_code
    ]
    return list(dict.fromkeys(notes)) + tuning_notes(folder)


def tuning_notes(folder: Folder) -> list[str]:
    is_tuning = any(command.words[0] == "tune" for command in folder.history().commands)
    if is_tuning and not (folder.path / TUNED / "algorithm/tuned.yaml").exists():
        return ["Its tuning has not ended. To finish it, repeat the `chped tune` command."]
    return []
