"""What is kept of a run, and its form as one line of the journal, records.jsonl."""

import json
import math
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np
import orjson

from chped_dist.model.assess import Assessment
from chped_dist.model.bound import bound_key
from chped_dist.model.errors import InputError
from chped_dist.model.front import Front
from chped_dist.model.score import Score
from chped_dist.search.curve import Curve
from chped_dist.search.outcome import Migration, Outcome
from chped_dist.search.peers.catalogue import LIBRARIES

FORMAT = 5  # of a sweep folder; upgrade.py says what the earlier formats lack
CPU = "cpu"  # the key of the CPU's features among a record's versions
_SEED = b'},"seed":'
_CURVES = b',"curves":['
_CHECKSUM_LENGTH = len(b',"crc32":"00000000"}\n')


@dataclass(frozen=True)
class Configuration:
    """All that decides a run but its seed. Runs may be pooled only when they share `id`."""

    id: str
    case: str  # the name; two systems can share one
    system: str  # the fingerprint
    algorithm: str
    parameters: dict[str, Any]  # by dotted key; a key that does not apply is absent
    config: dict[str, Any]  # resolved and nested

    def __hash__(self) -> int:
        return hash(self.id)

    @property
    def is_front(self) -> bool:
        return self.config.get("objective") == "front"

    @property
    def score(self) -> Score:
        return Score.of_front(**self.config["scale"]) if self.is_front else Score()

    @property
    def is_imported(self) -> bool:
        return bool(self.config.get("imported"))

    @property
    def is_rival(self) -> bool:
        """Whether it is one of a library's algorithms, which `algorithm.name` chooses."""
        return self.algorithm in LIBRARIES and "algorithm.name" in self.parameters

    @property
    def source_digest(self) -> str | None:
        """The digest of a user's own code, in Python or in MATLAB."""
        digest = self.config.get("algorithm", {}).get("_source_")
        return None if digest is None else str(digest)

    @property
    def has_own_code(self) -> bool:
        """By the folder's own account. config/stored.py decides what needs the user's trust."""
        return self.source_digest is not None

    @property
    def is_users_own(self) -> bool:
        """Whether the algorithm is the user's: in MATLAB, in Python, or imported."""
        return self.has_own_code or self.is_imported

    @property
    def is_matlab(self) -> bool:
        return self.has_own_code and str(self.config["algorithm"].get("file")).endswith(".m")

    @property
    def code(self) -> tuple[str, ...]:
        """Equal for the settings of one algorithm, whatever their config files are called."""
        if self.is_imported:
            return "imported", self.algorithm
        values = self.config.get("algorithm", {})
        return tuple(repr(values.get(key)) for key in ("_target_", "name", "file", "_source_"))

    @property
    def method(self) -> str:
        """The algorithm, as labels name it."""
        if self.is_rival:
            return f"{self.algorithm} {self.parameters['algorithm.name']}"
        if self.is_matlab and self.algorithm == "matlab":
            return f"matlab {str(self.config['algorithm']['file']).removesuffix('.m')}"
        return f"{self.algorithm} (imported)" if self.is_imported else self.algorithm

    @property
    def search_parameters(self) -> dict[str, Any]:
        """The settings of the algorithm and the islands, less a rival's name. All are hashable."""
        return {
            key: str(value) if isinstance(value, list | dict) else value
            for key, value in self.parameters.items()
            if key.startswith(("algorithm.", "islands."))
            and not (key == "algorithm.name" and self.is_rival)
        }

    @property
    def has_islands(self) -> bool:
        return self.parameters.get("islands.count", 1) != 1

    @property
    def is_isolated(self) -> bool:
        """Whether it has islands that exchange no migrants."""
        return self.has_islands and self.parameters.get("islands.migrants") == 0

    @property
    def bound_key(self) -> str:
        return bound_key(self.system, self.is_front)


@dataclass(frozen=True, eq=False)
class Record:
    """A finished run, or a failed one, which has an error and no result."""

    configuration: Configuration
    seed: int
    error: str | None = None  # its first line is the cause
    assessment: Assessment | None = None
    dispatch: tuple[float, ...] = ()  # in the order of System.outputs, period after period
    evaluations: int | None = None
    seconds: float | None = None
    curve: Curve | None = None
    island_curves: tuple[Curve, ...] = ()
    migrations: tuple[Migration, ...] = ()
    versions: dict[str, str] = field(default_factory=dict)
    started: float = 0.0  # Unix time
    ended: float = 0.0
    front: Front | None = None  # then the dispatch and the assessment are of its best compromise
    imported_as: str | None = None  # an imported dispatch's name in its table
    # The N and T of a MATLAB function that did not use ours: a number, or "its own".
    own_sizes: dict[str, int | str] = field(default_factory=dict)

    @classmethod
    def of(cls, configuration: Configuration, seed: int, outcome: Outcome, **rest: Any) -> "Record":
        return cls(
            configuration,
            seed,
            assessment=outcome.assessment,
            dispatch=tuple(outcome.dispatch.tolist()),
            evaluations=int(outcome.evaluations),
            seconds=outcome.seconds,
            curve=outcome.curve,
            island_curves=outcome.island_curves,
            migrations=outcome.migrations,
            front=outcome.front,
            own_sizes=outcome.own_sizes,
            **rest,
        )

    @property
    def id(self) -> str:
        return f"{self.configuration.id}-{self.seed}"

    @property
    def status(self) -> str:
        return "finished" if self.error is None else "failed"

    @property
    def feasible(self) -> bool:
        return self.assessment is not None and self.assessment.feasible

    @property
    def loss(self) -> float:
        """Its cost, or minus its hypervolume, so lower is better. Infinity if infeasible."""
        if self.assessment is None or not self.feasible:
            return math.inf
        value = self.front.hypervolume if self.front else self.assessment.cost
        return self.configuration.score.as_loss(value)

    @property
    def config(self) -> dict[str, Any]:
        return {**self.configuration.config, "seed": self.seed}

    @property
    def own_settings(self) -> dict[str, int | str]:
        """`own_sizes`, by the names that tables and MLflow give them."""
        return {f"own_{role}": value for role, value in self.own_sizes.items()}

    def figures(self) -> dict[str, float]:
        """By the names that results give them. A front has no one cost or emission."""
        figures = self.assessment.figures() if self.assessment else {}
        if self.front is None:
            return figures
        of_one_point = ("cost", "emission", "fuel_cost")
        return {k: x for k, x in figures.items() if k not in of_one_point} | self.front.figures()


def require_known_format(content: Mapping[str, Any], place: object, newest: int = FORMAT) -> None:
    if content["format"] > newest:
        raise InputError(
            f"{place} is in format {content['format']}, but this chped-dist reads up to "
            f"format {newest}. Upgrade chped-dist."
        )


def encode(record: Record, sweep_id: str) -> bytes:
    """The bulky parts come last, so that a reader can skip them, and then a checksum."""
    curves = [record.curve, *record.island_curves] if record.curve else []
    found = vars(record.assessment) if record.assessment else {}
    found = {key: x for key, x in found.items() if x is not None}
    front = record.front
    optional = {
        "front": front and {"points": front.points, "hypervolume": front.hypervolume},
        "imported_as": record.imported_as,
        "own_sizes": record.own_sizes or None,
    }
    content = {
        "seed": record.seed,
        "error": record.error,
        "assessment": found or None,
        "dispatch": record.dispatch,
        "evaluations": record.evaluations,
        "seconds": record.seconds,
        "versions": record.versions,
        "started": record.started,
        "ended": record.ended,
        **{key: x for key, x in optional.items() if x is not None},
    }
    bulk = {
        "curves": [{"evaluations": c.evaluations, "costs": c.costs} for c in curves],
        "migrations": record.migrations,
        **({"front_dispatches": front.dispatches} if front else {}),
    }
    quick = orjson.dumps(bulk, default=_listed)  # it writes infinity as null
    numbers = _as_json(bulk) if b"null" in quick else quick
    head = _head(record.configuration, sweep_id)
    body = b",".join([head, _as_json(content)[1:-1], numbers[1:-1]])
    return body + _checksum(body)


@lru_cache(maxsize=4096)
def _head(configuration: Configuration, sweep_id: str) -> bytes:
    """The start of a line, which is the same for all seeds of a configuration."""
    content = {"format": FORMAT, "sweep": sweep_id, "configuration": vars(configuration)}
    return _as_json(content)[:-1]


def _as_json(content: Mapping[str, Any]) -> bytes:
    return _ENCODER.encode(content).encode()


def _listed(numbers: Any) -> Any:
    return list(numbers) if isinstance(numbers, tuple) else numbers.tolist()


_ENCODER = json.JSONEncoder(separators=(",", ":"), default=_listed, check_circular=False)


def parse(line: bytes, curves: bool) -> dict[str, Any] | None:
    """A line's content, or None if it is torn or altered."""
    body = line[:-_CHECKSUM_LENGTH]
    if line[-_CHECKSUM_LENGTH:] != _checksum(body):
        return None
    head, _, rest = line.rpartition(_CURVES)
    shared, _, own = head.rpartition(_SEED)
    try:
        content = _parsed_head(shared) | _numbers(b'{"seed":%b}' % own)
    except ValueError:  # it is not in the order of `encode`
        content, curves = json.loads(line), False
    require_known_format(content, "A run in the sweep folder")
    return content | _numbers(b'{"curves":[' + rest) if curves else content


@lru_cache(maxsize=4096)
def _parsed_head(text: bytes) -> dict[str, Any]:
    return json.loads(text + b"}}")


def run_id_in(content: Mapping[str, Any]) -> str:
    return f"{content['configuration']['id']}-{content['seed']}"


def has_checksum(line: bytes) -> bool:
    """Whether the line ends in a checksum, be that right or wrong."""
    return line[-_CHECKSUM_LENGTH:].startswith(b',"crc32":"')


def _numbers(text: bytes) -> dict[str, Any]:
    """orjson is five times as quick on curves, but knows no infinity."""
    try:
        return orjson.loads(text)
    except ValueError:
        return json.loads(text)


def decode(content: Mapping[str, Any], configuration: Configuration) -> Record:
    curves = [
        Curve(np.fromiter(c["evaluations"], np.int64), np.fromiter(c["costs"], float))
        for c in content.get("curves", ())
    ]
    front = None
    if stored := content.get("front"):
        points, dispatches = stored["points"], content.get("front_dispatches", ())
        front = Front(np.reshape(points, (-1, 2)), np.array(dispatches), stored["hypervolume"])
    plain = ("seed", "error", "evaluations", "seconds", "versions", "started", "ended")
    return Record(
        configuration,
        assessment=content["assessment"] and Assessment(**content["assessment"]),
        dispatch=tuple(content["dispatch"]),
        curve=curves[0] if curves else None,
        island_curves=tuple(curves[1:]),
        migrations=tuple(map(Migration._make, content.get("migrations", ()))),
        front=front,
        imported_as=content.get("imported_as"),
        own_sizes=dict(content.get("own_sizes", {})),
        **{key: content[key] for key in plain},
    )


def _checksum(body: bytes) -> bytes:
    return b',"crc32":"%08x"}\n' % zlib.crc32(body)
