"""The commands that made a sweep folder, and what the earlier ones planned."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from chped_dist.results.record import Configuration

FORMAT = 1

Planned = Mapping[Configuration, Sequence[int]]  # the seeds of each configuration


class Command(NamedTuple):
    time: float  # Unix time
    words: list[str]  # after `chped`; without the folder, which may move, and without passwords

    def typed(self, folder: str) -> list[str]:
        name, *rest = self.words
        words = [folder, *rest] if name == "remove" else [*rest, "--out", folder]
        return ["chped", name, *words]


@dataclass(frozen=True)
class History:
    commands: Sequence[Command] = ()
    earlier: Planned = field(default_factory=dict)  # what the latest grid left out
    is_whole: bool = False  # it began with the folder

    def to_json(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "is_whole": self.is_whole,
            "commands": [command._asdict() for command in self.commands],
            "earlier": planned_to_json(self.earlier),
        }

    @classmethod
    def from_json(cls, content: Mapping[str, Any]) -> "History":
        commands = [
            Command(float(one["time"]), [str(one["words"][0]), *map(str, one["words"][1:])])
            for one in content["commands"]
        ]
        return cls(commands, planned_from_json(content["earlier"]), content["is_whole"])


def planned_to_json(planned: Planned) -> list[dict[str, Any]]:
    return [{"configuration": vars(c), "seeds": list(seeds)} for c, seeds in planned.items()]


def planned_from_json(content: Iterable[Mapping[str, Any]]) -> Planned:
    return {Configuration(**entry["configuration"]): entry["seeds"] for entry in content}


def joined(first: Planned, second: Planned) -> Planned:
    """By the configurations' ids: another command may have given one another name."""
    by_id = {c.id: (c, seeds) for c, seeds in first.items()}
    for c, seeds in second.items():
        known = by_id.get(c.id)
        by_id[c.id] = (known[0], list(dict.fromkeys([*known[1], *seeds]))) if known else (c, seeds)
    return dict(by_id.values())


def without(planned: Planned, others: Planned) -> Planned:
    taken = {c.id: seeds for c, seeds in others.items()}
    left = {
        c: [seed for seed in seeds if seed not in gone]
        for c, seeds in planned.items()
        for gone in [set(taken.get(c.id, ()))]
    }
    return {c: seeds for c, seeds in left.items() if seeds}
