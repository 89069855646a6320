"""An algorithm whose source was edited is one algorithm. Its earlier versions are left out."""

from collections import defaultdict
from collections.abc import Mapping

from chped_dist.results.folder import Folder
from chped_dist.results.record import Configuration


def earlier_versions(
    last_started: Mapping[Folder, Mapping[Configuration, float]],
) -> dict[str, Configuration]:
    """By id, given when each folder last ran each configuration.

    The latest version is the one that was planned or run last.
    """
    last_used: dict[Configuration, tuple[float, bool]] = {}
    for folder, started in last_started.items():
        history = folder.history()
        times = dict.fromkeys([*folder.planned, *history.earlier], 0.0) | dict(started)
        # After an edit is undone, the latest grid has no new run: it reuses the first version's.
        now = max([*times.values(), *(command.time for command in history.commands)], default=0.0)
        for c, time in times.items():
            used = (now, True) if c in folder.planned else (time, False)
            last_used[c] = max(last_used.get(c, used), used)
    families = defaultdict(list)
    for c in (c for c in last_used if c.has_own_code):
        families[c.algorithm, c.code[0], repr(c.parameters.get("algorithm.file"))].append(c)
    earlier: dict[str, Configuration] = {}
    for family in families.values():
        latest = max(family, key=last_used.__getitem__).source_digest
        earlier |= {c.id: c for c in family if c.source_digest != latest}
    return earlier
