"""The types of the case format's values. Each checks what a file gave, and returns our value.

A type is called with the value's name for messages, its content, and the `Context`. Types nest:
`Rows(Section(…))` is a list of mappings, and `ByPeriod(OUTPUT)` a number or a list of them.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import MISSING, dataclass, field, fields, replace
from decimal import Decimal
from functools import cached_property
from numbers import Real
from typing import Any

from chped_dist.files.cases.fields import Label, Namer, describe, fields_of
from chped_dist.files.cells.numbers import point_number
from chped_dist.files.cells.reading import Reading
from chped_dist.files.cells.text import clean_name
from chped_dist.model.errors import InputError, Problems, errors_in, printable, quoted
from chped_dist.model.validation import MAX_COEFFICIENT, MAX_OUTPUT, MAX_PERIODS

MAX_NAME_LENGTH = 200


@dataclass
class Context:
    """What a type may need to know of the sections that were read before its value."""

    reading: Reading
    is_stored: bool = False  # by us, so that its figures are not suspected of another scale
    periods: int | None = None  # None if the demand cannot be read
    counts: dict[str, int] = field(default_factory=dict)  # of each list's entries, bad ones too
    areas: dict[str, str] | None = None  # their names by `area_key`; None if the case has none
    generators: int = 0  # that the losses now being read are over
    loss_base: float | None = None  # of the losses that were read last


Type = Callable[[str, Any, Context], Any]


@contextmanager
def all_at_once() -> Iterator[Problems]:
    problems = Problems()
    yield problems
    problems.raise_any()


@dataclass(frozen=True)
class Number:
    most: float  # in size

    def __call__(self, name: str, content: object, _: Context | None = None) -> float:
        require_readable(content)
        if isinstance(content, str):
            try:
                content = point_number(content)
            except InputError as error:
                raise InputError(f"{name}: {error}") from None
        if isinstance(content, bool) or not isinstance(content, Decimal | float | Real):
            raise InputError(f"{name} must be a number, not {describe(content)}.")
        is_huge = isinstance(content, int) and abs(content) > self.most  # too large for a float
        if is_huge or not abs(float(content)) <= self.most:
            raise InputError(
                f"{name} must be a finite number within ±{self.most:g}, not {quoted(content)}."
            )
        return float(content) + 0.0  # −0.0 would change the fingerprint


OUTPUT, COEFFICIENT = Number(MAX_OUTPUT), Number(MAX_COEFFICIENT)


@dataclass(frozen=True)
class Count:
    least: int
    most: int

    def __call__(self, name: str, content: object, _: Context | None = None) -> int:
        number = Number(1e300)(name, content)
        if not (number.is_integer() and self.least <= number <= self.most):
            raise InputError(
                f"{name} must be a whole number from {self.least} to the limit of {self.most:,}, "
                f"not {quoted(content)}."
            )
        return int(number)


def key_for(field_name: str) -> str:
    """`from` is no name for a field in Python."""
    return field_name.removesuffix("_")


def name_of(content: object) -> str:
    require_readable(content)
    if isinstance(content, Label):
        return content
    if not isinstance(content, str):
        raise InputError(f"name must be text, not {describe(content)}. Put it in quotation marks.")
    name = clean_name(content)
    if len(name) > MAX_NAME_LENGTH or name != printable(name):
        raise InputError(
            f"name must be at most {MAX_NAME_LENGTH} printable characters, not {quoted(content)}."
        )
    return name


def list_of(name: str, content: object, most: int) -> Sequence[Any]:
    require_readable(content)
    if isinstance(content, str | bytes) or not isinstance(content, Sequence):
        raise InputError(f"{name} must be a list, not {describe(content)}.")
    if len(content) > most:
        raise InputError(f"{name} has {len(content):,} entries, more than the limit of {most:,}.")
    return content


@dataclass(frozen=True)
class Pairs:
    form: str  # such as `[low, high]`
    most: int

    def __call__(self, name: str, content: object, _: Context) -> tuple[tuple[float, ...], ...]:
        pairs = []
        for number, pair in enumerate(list_of(name, content, self.most), 1):
            if isinstance(pair, str) or not isinstance(pair, Sequence) or len(pair) != 2:
                raise InputError(
                    f"{name} must be a list of {self.form} pairs, but entry {number} is not."
                )
            pairs.append(tuple(OUTPUT(name, value) for value in pair))
        return tuple(pairs)


@dataclass(frozen=True)
class ByPeriod:
    """One value for all periods, or a list with one for each."""

    each: Type
    is_each_a_list: bool = False

    def __call__(self, name: str, content: Any, context: Context) -> Any:
        is_list = isinstance(content, list | tuple)
        if is_list and self.is_each_a_list:
            is_list = any(isinstance(entry, list | tuple) for entry in content)
        if not is_list:
            return self.each(name, content, context)
        if context.periods not in (None, len(content)):
            periods = "1 period" if context.periods == 1 else f"{context.periods} periods"
            raise InputError(
                f"{name} has {len(content):,} entries, but the demand has {periods}. "
                "Give one for each period, or one for all."
            )
        values = each_period(self.each, name, content, context)
        return values if len(set(values)) > 1 else values[0]


def each_period(each: Type, name: str, content: object, context: Context) -> tuple[Any, ...]:
    if not (entries := list_of(name, content, MAX_PERIODS)):
        raise InputError(f"{name} has no period.")
    values = []
    with all_at_once() as problems:
        for period, entry in enumerate(entries, 1):
            with problems.at():
                values.append(each(f"{name} of period {period}", entry, context))
    return tuple(values)


@dataclass(frozen=True)
class Section:
    """A mapping with these keys, as a dataclass. A field without a default must be given."""

    kind: type
    part: str  # as `case.columns.PART.a=…` names it
    types: Mapping[str, Type]
    build: Callable[[dict[str, Any], Context], Any] | None = None  # if keys depend on each other

    @cached_property
    def columns(self) -> dict[str, Type]:
        """A table cannot nest, so an inner section's keys are columns such as `wind_scale`."""
        columns: dict[str, Type] = {}
        for key, own in self.types.items():
            if isinstance(own, Section):
                columns |= {f"{key}_{inner}": x for inner, x in own.columns.items()}
            else:
                columns[key] = own
        return columns

    @cached_property
    def keys(self) -> tuple[str, ...]:
        return tuple(self.columns | dict(self.types))

    @cached_property
    def required(self) -> list[str]:
        return [key_for(one.name) for one in fields(self.kind) if one.default is MISSING]

    def __call__(
        self, name: str, content: object, context: Context, flat: Mapping[str, Any] | None = None
    ) -> Any:
        """None if it is empty. `flat` has those of its values that stood as columns."""
        with errors_in(name):
            problems = Problems()
            given = self.given(content, context, problems)
            for key, value in (flat or {}).items():
                if given.setdefault(key, value) is not value:
                    problems.add(f"{key} is repeated as {name}_{key}.")
            if given:
                return self.value(given, context, problems)
            problems.raise_any()
        return None

    def given(self, content: object, context: Context, problems: Problems) -> dict[str, Any]:
        """The content of each key, under our name for it."""
        return fields_of(content, Namer(context.reading, self.part, self.keys), problems)

    def value(self, given: dict[str, Any], context: Context, problems: Problems) -> Any:
        """Raises all the problems, also those that were found before."""
        values = {}
        for key, own in self.types.items():
            if isinstance(own, Section):
                flat = {x: given[f"{key}_{x}"] for x in own.columns if f"{key}_{x}" in given}
                if flat or key in given:
                    with problems.at():
                        values[key] = own(key, given.get(key, {}), context, flat)
            elif key in given:
                with problems.at():
                    values[key] = own(key, given[key], context)
            elif key in self.required:
                problems.add(f"{key} is missing.")
        problems.raise_any()
        values = {key: value for key, value in values.items() if value is not None}
        return self.build(values, context) if self.build else self.kind(**values)


@dataclass(frozen=True)
class Rows:
    """A list of sections. With `has_count`, a row's `count` repeats it."""

    row: Section
    most: int
    label: str  # with a row's number after it, how a message names the row
    has_count: bool = False

    @property
    def columns(self) -> tuple[str, ...]:
        return ("count", *self.row.columns) if self.has_count else tuple(self.row.columns)

    def place(self, number: int, content: object) -> str:
        in_file = getattr(content, "place", "")
        return f"{self.label}{number} ({in_file})" if in_file else f"{self.label}{number}"

    def __call__(self, name: str, content: object, context: Context) -> tuple[Any, ...]:
        keys = tuple(dict.fromkeys((*self.columns, *self.row.keys)))
        namer = Namer(context.reading, self.row.part, keys)
        entries, faults, total = [], [], 0
        for row in list_of(name, content, self.most):
            count, problems = 1, Problems()
            try:
                with errors_in(self.place(total + 1, row)):
                    given = fields_of(row, namer, problems)
                    with problems.at():
                        count = Count(1, self.most)("count", given.pop("count", 1))
                    entries += _copies(self.row.value(given, context, problems), count)
            except InputError as error:
                faults.append(str(error))  # it is empty if the fault was told already
            if (total := total + count) > self.most:
                faults.append(f"{name} has more than the limit of {self.most:,} units.")
                break
        context.counts[name] = total
        if faults:
            raise InputError("\n".join(filter(None, faults)))
        return tuple(entries)


def _copies(entry: Any, count: int) -> list[Any]:
    """Those of `Coal` are `Coal 1`, `Coal 2`, …."""
    if count == 1 or entry.name is None:
        return [entry] * count
    text = type(entry.name)  # a Label stays one
    return [replace(entry, name=text(f"{entry.name} {k}")) for k in range(1, count + 1)]


def require_readable(content: object) -> None:
    """A table's reader puts the error in place of a bad cell, so that one message has them all."""
    if isinstance(content, InputError):
        raise InputError(str(content))
