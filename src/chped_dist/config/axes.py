"""Overrides in Hydra's grammar, as axes: each key with the values that it takes."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any, cast

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import (
    ChoiceSweep,
    Glob,
    IntervalSweep,
    Override,
    QuotedString,
    RangeSweep,
)
from hydra.errors import HydraException

from chped_dist.credentials import is_uri_with_password, may_hold_password
from chped_dist.model.errors import InputError, errors_in
from chped_dist.results.design import Interval

MAX_RUNS = 1_000_000
URI_KEY = "tracking.uri"  # the only key whose value may hold a password
NEVER_SAMPLED = ("algorithm.name", "algorithm.file", "algorithm.program", "algorithm.front_size")
# Hydra's grammar would trip over `=`, `é` or `(` in a URI or a name, and read 007 as 7.
_PLAIN_TEXT = re.compile(r"""\+*(tracking\.(?!wait=)\w+|ray\.address)=(?!null$)([^,'"]+)""")
_SORTED_RANGE = re.compile(r"([^=]+)=\s*sort\(\s*(?:sweep=)?(range\([^()]*\))([^()]*)\)\s*")

Axes = dict[str, Sequence[Any]]  # no values means that `~key` took the axis away
Options = Callable[[str], list[str]]  # a config group's names, for glob()


def parse_overrides(overrides: Iterable[str], options: Options) -> Axes:
    axes: Axes = {}
    overrides = list(overrides)
    if may_hold_password(" ".join(overrides)):
        _refuse_loose_words(overrides)
    for text in overrides:
        key, values = parse_override(text, options)
        if key in axes and repr(axes[key]) != repr(values):
            raise InputError(f"{key} is given twice. List its values once, as {key}=A,B.")
        axes[key] = values
    return axes


def parse_override(text: str, options: Options) -> tuple[str, Sequence[Any]]:
    key, _, written = text.partition("=")
    if key.lstrip("+") == URI_KEY and may_hold_password(written):
        return URI_KEY, _uris(written)
    refuse_password(key, written)
    if plain := _PLAIN_TEXT.fullmatch(text):
        return plain[1], [plain[2]]
    if found := _SORTED_RANGE.fullmatch(text):
        # Hydra would sort a range by moving its ends, which gives other values.
        key, values = parse_override(f"{found[1]}={found[2]}", options)
        order = parse_override(f"key=sort(choice(0,1){found[3]})", options)[1]
        return key, sorted(values, reverse=order[0] == 1)
    if re.search(r"\bsort\(.*\brange\(", text):
        raise InputError(f"{text!r}: sort(range(…)) cannot stand inside another function.")
    override = _parse(text)
    key = override.key_or_group
    if override.package is not None:
        raise InputError(f"{text!r}: a package after @ is not supported.")
    if override.is_delete():
        if "=" in text:
            raise InputError(
                f"{text!r}: ~ removes a whole axis. Write ~{key}, or list the values to keep."
            )
        return key, ()
    match override.value():
        case RangeSweep() as span:
            values = _range(key, span)
        case ChoiceSweep() as choice:
            values = [_unquoted(value) for value in choice.list]
        case Glob() as glob:
            values = glob.filter(options(key))
        case IntervalSweep() as interval:
            values = [_interval(key, interval)]
        case value:
            values = [value]
    return key, checked(key, values)


def refuse_password(key: str, value: object) -> None:
    """Under any other key it would be quoted in messages, or be recorded with the runs."""
    if key != URI_KEY and is_uri_with_password(str(value)):
        raise InputError(f"{key} is given a URI with a password. Only {URI_KEY} takes one.")


def checked(key: str, values: Sequence[Any]) -> Sequence[Any]:
    if not values:
        raise InputError(f"{key} has no values, so the grid is empty.")
    seen = set()
    for value in () if isinstance(values, range) else values:
        if isinstance(value, str) and not key.startswith(("tracking.", "ray.")):
            with errors_in(key):
                refuse_colon_range(value, dashes=key == "seed")
        mark = repr(whole_as_int(value))
        if mark in seen and key != URI_KEY:  # which takes one value, and says so
            raise InputError(f"{key} repeats {value!r}, which would count one run twice.")
        seen.add(mark)
    return values


def refuse_colon_range(text: str, dashes: bool = False) -> None:
    """`1:30` and `1:2:30`, as MATLAB writes a range."""
    parts = re.split(r":|\.\.|-" if dashes else ":", text)
    if len(parts) in (2, 3) and all(re.fullmatch(r"\d{1,18}(\.\d+)?", part) for part in parts):
        start, *step, last = map(Decimal, parts)
        limits = ",".join(map(str, [start, last + (step[0] if step else 1), *step]))
        raise InputError(
            f"{text} is not read as a range. Write range({limits}), which leaves out its end."
        )


def whole_as_int(value: Any) -> Any:
    """Hydra reads 1e5 as a float."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


def below(group: str, dotted: Mapping[str, Any]) -> dict[str, Any]:
    """The entries whose keys start with `group.`, without that start."""
    prefix = f"{group}."
    return {key.removeprefix(prefix): x for key, x in dotted.items() if key.startswith(prefix)}


def require_few_enough(runs: int) -> None:
    if runs > MAX_RUNS:
        raise InputError(
            f"The grid has {runs:,} runs or more; the limit is {MAX_RUNS:,}. Split the sweep."
        )


def _refuse_loose_words(overrides: list[str]) -> None:
    """A shell cuts an unquoted password at its spaces."""
    for place, text in enumerate(overrides, 1):
        is_end_of_login = re.match(r"(?!case=)\w+=[^:]*@", text)
        if is_end_of_login or not re.match(r"[+~]*([\w.-]+|case\.[^=@]+)=|~[\w.-]+\Z", text):
            raise InputError(
                f"Override {place} is not KEY=VALUE, and is not shown, as it may be part of a "
                f'password. Write "{URI_KEY}=URI", with the quotes.'
            )


def _uris(value: str) -> list[str]:
    """Without Hydra's grammar, which would cut a password up and quote the pieces."""
    if quoted := re.fullmatch(r"""(['"])(.*)\1""", value, re.DOTALL):
        return [quoted[2].replace(f"\\{quoted[1]}", quoted[1])]
    return re.split(r",(?=[\w+]+://)", value)


def _parse(text: str) -> Override:
    try:
        return OverridesParser.create().parse_override(text)
    except (HydraException, ValueError, OverflowError, RecursionError) as error:
        key, equals, value = text.partition("=")
        if not equals:
            raise InputError(f"{text!r} is not an override. Write KEY=VALUE.") from None
        if may_hold_password(value):
            raise InputError(f"Cannot read the value of {key}. If it is text, quote it.") from None
        cause = str(error).splitlines()[0] if str(error) else "it has a special character"
        raise InputError(
            f"Cannot read the override {text!r}: {cause}. "
            f"""If the value is plain text, quote it: "{key}='{value}'"."""
        ) from None


def _range(key: str, span: RangeSweep) -> Sequence[Any]:
    """In decimals, so that range(0,1,0.1) holds the same 0.3 as a list does."""
    limits = (span.start, span.stop, span.step)
    start, stop, step = (Decimal(str(limit)) for limit in limits)
    if not (start.is_finite() and stop.is_finite() and step.is_finite() and step):
        raise InputError(f"{key}: range() needs finite limits and a step other than 0.")
    count = math.ceil((stop - start) / step)
    require_few_enough(count)
    if all(isinstance(limit, int) for limit in limits):
        return range(int(start), int(stop), int(step))
    return [float(start + index * step) for index in range(count)]


def _interval(key: str, sweep: IntervalSweep) -> Interval:
    low, high, is_log = cast(float, sweep.start), cast(float, sweep.end), "log" in sweep.tags
    if not is_sampled(key):
        raise InputError(
            f"{key} cannot take an interval: only an algorithm's and the islands' keys are "
            "sampled. List its values, or give a range()."
        )
    for tag in sorted(sweep.tags - {"log"}):
        raise InputError(f"{key}: an interval has no tag {tag}. The only one is log.")
    if not (low < high and math.isfinite(high - low)):
        raise InputError(f"{key}: an interval runs from a lower to a higher finite number.")
    if is_log and low <= 0:
        raise InputError(f"{key}: an interval on a log scale must start above 0.")
    return Interval(low, high, isinstance(low, int) and isinstance(high, int), is_log)


def is_sampled(key: str) -> bool:
    """Whether `samples` may draw its values. Other axes are crossed with the samples."""
    is_setting = key.startswith(("algorithm.", "islands."))
    return is_setting and key not in NEVER_SAMPLED


def _unquoted(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _unquoted(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_unquoted(item) for item in value]
    return value.text if isinstance(value, QuotedString) else value
