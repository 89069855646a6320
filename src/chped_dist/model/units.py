"""Units as a case file gives them. components.py translates them for all that computes.

Power is in MW, heat in MWth and cost in $/h. Each field says what kind of figure it is, and the
readers, the writers, the fingerprint and the proofs of emission go by that. A new field must have
the default None, which the fingerprint leaves out, so that stored systems keep their fingerprints.
"""

from collections.abc import Callable
from dataclasses import MISSING, dataclass, field, fields, is_dataclass, replace
from functools import cache, cached_property
from typing import Any, Literal, NamedTuple, TypeVar

TOLERANCE = 1e-6  # a dispatch is feasible when no balance or limit is off by more
RAMP_KEYS = ("ramp_up", "ramp_down", "initial")

Span = tuple[float, float]
Region = tuple[tuple[float, float], ...]  # (power, heat) corners of a simple polygon, or a line's
Hourly = Any  # one value for all periods, or in a day a tuple with one for each
Part = TypeVar("Part")


class Meaning(NamedTuple):
    role: Literal["limit", "cost", "emission", "choice", "label"]  # a choice is a word that counts
    is_hourly: bool


def case_key(role: Any, default: Any = MISSING, hourly: bool = False) -> Any:
    meaning = Meaning(role, hourly)
    return field(default=default, compare=role != "label", metadata={Meaning: meaning})


def _coefficient() -> Any:
    return case_key("cost", 0.0, hourly=True)


def _weather() -> Any:
    return case_key("cost", hourly=True)


def _meanings(kind: type) -> dict[str, Meaning]:
    return {one.name: one.metadata[Meaning] for one in fields(kind)}


meanings: Callable[[type], dict[str, Meaning]] = cache(_meanings)


@dataclass(frozen=True)
class Emission:
    """constant + linear·x + quadratic·x² + exp_amplitude·exp(exp_rate·x), of a unit's P, O or T."""

    constant: float = case_key("emission", 0.0)
    linear: float = case_key("emission", 0.0)
    quadratic: float = case_key("emission", 0.0)
    exp_amplitude: float = case_key("emission", 0.0)
    exp_rate: float = case_key("emission", 0.0)


@dataclass(frozen=True)
class Fuel:
    """It holds from the fuel before up to `max`. At a break the cheaper of the two holds."""

    max: float = case_key("limit")
    constant: float = case_key("cost", 0.0)
    linear: float = case_key("cost", 0.0)
    quadratic: float = case_key("cost", 0.0)
    cubic: float = case_key("cost", 0.0)
    valve_amplitude: float = case_key("cost", 0.0)
    valve_frequency: float = case_key("cost", 0.0)
    valve_origin: float | None = case_key("cost", None)  # else its sine starts at its lower end


@dataclass(frozen=True)
class Wind:
    """A Weibull speed, and the turbine's speeds."""

    scale: Hourly = _weather()
    shape: Hourly = _weather()
    cut_in: Hourly = _weather()
    rated_speed: Hourly = _weather()
    cut_out: Hourly = _weather()


@dataclass(frozen=True)
class Solar:
    """A lognormal irradiance; that of the rated power, and that under which efficiency falls."""

    log_mean: Hourly = _weather()
    log_sigma: Hourly = _weather()
    standard: Hourly = _weather()
    knee: Hourly = _weather()


@dataclass(frozen=True)
class Scenarios:
    """Available powers that are equally likely."""

    powers: tuple[float, ...]

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        """Thousands of copies of a unit may share thousands of values."""
        return hash(self.powers)


@dataclass(frozen=True)
class PowerUnit:
    min: Hourly = case_key("limit", hourly=True)
    max: Hourly = case_key("limit", hourly=True)
    constant: Hourly = _coefficient()
    linear: Hourly = _coefficient()
    quadratic: Hourly = _coefficient()
    cubic: Hourly = _coefficient()
    valve_amplitude: Hourly = _coefficient()
    valve_frequency: Hourly = _coefficient()
    prohibited_zones: tuple[Span, ...] = case_key("limit", ())
    ramp_up: float | None = case_key("limit", None)
    ramp_down: float | None = case_key("limit", None)
    initial: float | None = case_key("limit", None)
    emission: Emission | None = case_key("emission", None)
    fuels: tuple[Fuel, ...] | None = case_key("cost", None)  # in place of its own coefficients
    reserve_cost: Hourly | None = case_key("cost", None, hourly=True)
    penalty_cost: Hourly | None = case_key("cost", None, hourly=True)
    wind: Wind | None = case_key("cost", None)
    solar: Solar | None = case_key("cost", None)
    scenarios: Hourly | None = case_key("cost", None, hourly=True)  # Scenarios
    name: str | None = case_key("label", None)
    area: str | None = case_key("choice", None)

    @property
    def ranges(self) -> list[Span]:
        """Where it may run in some period."""
        lows, highs = (x if isinstance(x, tuple) else (x,) for x in (self.min, self.max))
        return allowed_ranges(min(lows), max(highs), self.prohibited_zones)


@dataclass(frozen=True)
class ChpUnit:
    region: Region = case_key("limit")
    constant: Hourly = _coefficient()
    power_linear: Hourly = _coefficient()
    power_quadratic: Hourly = _coefficient()
    heat_linear: Hourly = _coefficient()
    heat_quadratic: Hourly = _coefficient()
    cross: Hourly = _coefficient()
    ramp_up: float | None = case_key("limit", None)
    ramp_down: float | None = case_key("limit", None)
    initial: float | None = case_key("limit", None)
    emission: Emission | None = case_key("emission", None)
    name: str | None = case_key("label", None)
    area: str | None = case_key("choice", None)


@dataclass(frozen=True)
class Boiler:
    min: Hourly = case_key("limit", hourly=True)
    max: Hourly = case_key("limit", hourly=True)
    constant: Hourly = _coefficient()
    linear: Hourly = _coefficient()
    quadratic: Hourly = _coefficient()
    ramp_up: float | None = case_key("limit", None)
    ramp_down: float | None = case_key("limit", None)
    initial: float | None = case_key("limit", None)
    emission: Emission | None = case_key("emission", None)
    name: str | None = case_key("label", None)
    area: str | None = case_key("choice", None)


Unit = PowerUnit | ChpUnit | Boiler
UNIT_KINDS: dict[str, type] = {"power_units": PowerUnit, "chp_units": ChpUnit, "boilers": Boiler}
PARTS: dict[str, type] = {"emission": Emission, "wind": Wind, "solar": Solar}  # a unit's, nested


def hourly_lists(part: Any) -> dict[str, tuple[Any, ...]]:
    """Its figures that change by period. A nested one is named as `wind.scale`."""
    found = {}
    for name, meaning in meanings(type(part)).items():
        value = getattr(part, name)
        if meaning.is_hourly and isinstance(value, tuple):
            found[name] = value
        elif name in PARTS and value is not None:
            found |= {f"{name}.{inner}": x for inner, x in hourly_lists(value).items()}
    return found


def in_period(part: Part, period: int | slice) -> Part:
    """A copy whose lists are replaced by one period's entry, or cut to a slice of periods."""
    changes: dict[str, Any] = {}
    for path, values in hourly_lists(part).items():
        name = path.partition(".")[0]
        inner = getattr(part, name)
        changes[name] = in_period(inner, period) if is_dataclass(inner) else values[period]
    return replace(part, **changes) if changes else part  # type: ignore[type-var]


def without_cost(part: Any) -> Any:
    roles = meanings(type(part))
    return replace(
        part, **{f.name: f.default for f in fields(part) if roles[f.name].role == "cost"}
    )


def span_between(low: float, high: float) -> Span | None:
    """The interval, or None. Limits that just miss each other leave one point, feasible for both.

    In floats, a ramp of 28.3 from 128.3 just misses a zone's edge at 100.
    """
    if low <= high:
        return low, high
    middle = round((low + high) / 2, 12)
    return (middle, middle) if max(low - middle, middle - high) <= TOLERANCE else None


def allowed_ranges(least: float, most: float, zones: tuple[Span, ...]) -> list[Span]:
    """The closed intervals, ascending, that the open zones leave of least..most."""
    allowed: list[Span] = []
    start = least
    for low, high in [*sorted(zones), (most, most)]:
        span = span_between(start, min(low, most))
        if span and not (allowed and span[1] <= allowed[-1][1]):
            allowed.append(span)
        if low >= most:
            break
        start = max(start, high)
    return allowed
