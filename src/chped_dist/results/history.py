"""The commands that made a sweep folder, and what the earlier ones planned."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from chped_dist.results.identity import configuration_from_json
from chped_dist.results.record import Configuration

FORMAT = 2  # it added what each command planned

Planned = Mapping[Configuration, Sequence[int]]  # the seeds of each configuration


class Batch(NamedTuple):
    """Configurations that were planned with the same seeds."""

    configurations: list[list[str]]  # the id, the case and the algorithm of each
    seeds: list[int]


def batches_of(planned: Planned) -> list[Batch]:
    by_seeds = defaultdict(list)
    for c, seeds in planned.items():
        by_seeds[tuple(seeds)].append([c.id, c.case, c.algorithm])
    return [Batch(configurations, list(seeds)) for seeds, configurations in by_seeds.items()]


class Command(NamedTuple):
    time: float  # Unix time
    words: list[str]  # after `chped`; without the folder, which may move, and without passwords
    planned: list[Batch] | None  # format 1 did not keep it

    def typed(self, folder: str) -> list[str]:
        name, *rest = self.words
        words = [folder, *rest] if name == "remove" else [*rest, "--out", folder]
        return ["chped", name, *words]


@dataclass(frozen=True)
class History:
    commands: Sequence[Command] = ()
    earlier: Planned = field(default_factory=dict)  # earlier grids' runs that the latest lacks
    is_whole: bool = False  # false if an earlier release began the folder, without a history

    def last_subject(self) -> set[str]:
        """If the last command is `compare`, the ids of its algorithm, which it plans first."""
        if not (self.commands and (last := self.commands[-1]).words[0] == "compare"):
            return set()
        planned = [names for batch in last.planned or () for names in batch.configurations]
        return {id_ for id_, _, algorithm in planned if algorithm == planned[0][2]}

    def to_json(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "is_whole": self.is_whole,
            "commands": [command._asdict() for command in self.commands],
            "earlier": planned_to_json(self.earlier),
        }

    @classmethod
    def from_json(cls, content: Mapping[str, Any]) -> "History":
        commands = list(map(_command_from_json, content["commands"]))
        return cls(commands, planned_from_json(content["earlier"]), content["is_whole"])


def _command_from_json(content: Mapping[str, Any]) -> Command:
    name, *rest = map(str, content["words"])
    planned = content.get("planned") and [
        Batch([[str(id_), str(case), str(by)] for id_, case, by in names], list(map(int, seeds)))
        for names, seeds in content["planned"]
    ]
    return Command(float(content["time"]), [name, *rest], planned)


def planned_to_json(planned: Planned) -> list[dict[str, Any]]:
    return [{"configuration": vars(c), "seeds": list(seeds)} for c, seeds in planned.items()]


def planned_from_json(content: Iterable[Mapping[str, Any]]) -> Planned:
    return {
        configuration_from_json(entry["configuration"]): list(map(int, entry["seeds"]))
        for entry in content
    }


def joined(first: Planned, second: Planned) -> Planned:
    """The runs of both. They are matched by id, as two commands may name one differently."""
    by_id = {c.id: (c, seeds) for c, seeds in first.items()}
    for c, seeds in second.items():
        known = by_id.get(c.id)
        by_id[c.id] = (known[0], list(dict.fromkeys([*known[1], *seeds]))) if known else (c, seeds)
    return dict(by_id.values())


def without(planned: Planned, others: Planned) -> Planned:
    """The planned runs that are not among the others."""
    taken = {c.id: seeds for c, seeds in others.items()}
    left = {
        c: [seed for seed in seeds if seed not in gone]
        for c, seeds in planned.items()
        for gone in [set(taken.get(c.id, ()))]
    }
    return {c: seeds for c, seeds in left.items() if seeds}
