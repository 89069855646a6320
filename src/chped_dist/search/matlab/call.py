"""The call that a function's author meant, read from the names in its code. Or a refusal."""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

from chped_dist.model.errors import InputError, suggest
from chped_dist.search.matlab import names, source
from chped_dist.search.matlab.names import ROLES
from chped_dist.search.matlab.options import literal, nested

_OPTIONS = re.compile(r"opt(ion)?s?|par(a|am|ameter)?s?|config|cfg|settings", re.IGNORECASE)
_AS_OPTION = "If one is a parameter, give it as algorithm.options.NAME=VALUE."
FOR_A_FRONT = " If it is a multi-objective algorithm, add objective=front."


class Call(NamedTuple):
    arguments: tuple[str, ...] = ()  # expressions in N, T, lb, ub, dim and fobj
    roles: tuple[tuple[str, str], ...] = ()  # the author's name, and which of those six it gets
    for_front: tuple[tuple[str, str], ...] = ()  # a name, and the objectives' or the front's size
    left_out: tuple[str, ...] = ()  # the last arguments and the fields that have no value
    means_scalars: bool = False  # its code is right only if lb and ub are scalars
    takes_second_output: bool = False  # it reads a second output of fobj
    wants_position: bool = False  # it expects the repaired position there
    names_fronts: bool = False  # it has a name such as `dominates`
    vector_meant: str = ""  # row or column, if its code shows how it expects the objectives

    @property
    def takes_dim(self) -> bool:
        return any(role == "dim" for _, role in self.roles)

    @property
    def is_cec(self) -> bool:
        return any(names.is_cec_handle(name) for name, _ in self.roles)


def call_of(
    file: str, files: Mapping[str, bytes], options: Mapping[str, Any], front_size: int | None = None
) -> Call:
    """With a `front_size` the objective is a front."""
    arguments = source.arguments_of(file, files[file])
    code = [files[name] for name in source.used_files(file, files)]
    structs = _structs(arguments, code)
    inputs = [name for argument in arguments for name in structs.get(argument, [argument])]
    given, rest = _given(inputs, structs, options)
    named = source.names_in(code)
    names_fronts = any(map(names.is_multi_objective, named))
    for_front = _for_front(inputs, given, front_size) if front_size else {}
    given |= for_front
    try:
        roles = _roles(inputs, given)
    except InputError as error:
        hint = FOR_A_FRONT if names_fronts and not front_size else ""
        raise InputError(
            f"{file} takes ({', '.join(inputs)}), which cannot be matched to {source.FORM}: "
            f"{error} You can always put a function of that form beside it that calls it, and "
            f"name that file.{hint}"
        ) from None
    further = [name for name in inputs if name not in roles]
    values = _for_cec(further, roles) | given | roles | _placed(file, further, given, rest)
    for struct, fields in structs.items():
        values[struct] = _struct(file, fields, values, code)
    count = max(place for place, name in enumerate(arguments, 1) if name in values)
    seconds = [output for text in code for output in source.second_outputs(text)]
    handles = [name.rpartition(".")[2] for name, role in roles.items() if role == "fobj"]
    unset = [x.rpartition(".")[2] for fields in structs.values() for x in fields if x not in values]
    return Call(
        arguments=tuple(values.get(name, "[]") for name in arguments[:count]),
        roles=tuple(roles.items()),
        for_front=tuple(for_front.items()),
        left_out=(*arguments[count:], *unset),
        means_scalars=_means_scalars(roles, code),
        takes_second_output=bool(seconds),
        wants_position=any(map(_is_position, seconds)),
        names_fronts=names_fronts,
        vector_meant=source.vector_meant(handles, [*filter(names.counts_objectives, named)], code),
    )


def _structs(arguments: Sequence[str], code: Sequence[bytes]) -> dict[str, list[str]]:
    """The arguments whose fields hold what the others lack, as in Yarpiz's (problem, params)."""
    lacking = set(ROLES) - set(map(names.role_of, arguments))
    structs = {}
    for name in arguments:
        fields = source.fields_read(name, code)
        if lacking.intersection(map(names.role_of, fields)):
            structs[name] = [f"{name}.{field}" for field in fields]
    return structs


def _given(
    inputs: Sequence[str], structs: Collection[str], options: Mapping[str, Any]
) -> tuple[dict[str, str], dict[str, Any]]:
    """The inputs that an option names, as expressions, and the other options."""
    flat: dict[str, Any] = {}
    for key, value in nested(options).items():
        if key in structs and isinstance(value, dict):
            flat |= {f"{key}.{field}": x for field, x in nested(value).items()}
        else:
            flat[key] = value
    roles = [names.role_of(name) for name in inputs]
    free = [x for x, role in zip(inputs, roles, strict=True) if not role or roles.count(role) > 1]
    given: dict[str, str] = {}
    rest = {}
    for key, value in flat.items():
        named = [name for name in free if key in (name, name.rpartition(".")[2])]
        if named and key != "varargin":
            given |= dict.fromkeys(named, literal(key, value))
        else:
            rest[key] = value
    return given, rest


def _roles(inputs: Sequence[str], given: Collection[str]) -> dict[str, str]:
    """The role of each input that has one. Without N or T the function has its own."""
    candidates = _candidates([name for name in inputs if name not in given])
    for role, held in candidates.items():
        # In CEC code the handle is fhd, and an fobj beside it is only passed on to that.
        if len(held) > 1 and not any(map(names.is_cec_handle, held)):
            raise InputError(f"both {held[0]} and {held[1]} could be its {role}. {_AS_OPTION}")
    roles = {name: role for name in inputs for role, held in candidates.items() if name in held}
    lacking = [role for role, held in candidates.items() if not held and role != "dim"]
    last = max((place for place, name in enumerate(inputs) if name in roles), default=0)
    # An input may go without a value if it can be left out, and cannot be one that is lacking.
    needed = inputs if lacking else [name for name in inputs[:last] if "." not in name]
    known = {"~", *roles, *given, *_for_cec(inputs, roles)}
    if unknown := [name for name in needed if name not in known]:
        raise InputError(
            f"the name does not say what to give as {', '.join(unknown)}. {_AS_OPTION}"
        )
    if essential := [role for role in lacking if role not in ("N", "T")]:
        raise InputError(f"no name says {' or '.join(essential)}.")
    return roles


def _candidates(inputs: Sequence[str]) -> dict[str, list[str]]:
    """For each role, the inputs whose names say it most clearly."""
    named: dict[str, list[str]] = {role: [] for role in ROLES}
    for name in inputs:
        # Once all six are found, further arguments are the function's own. Fields have no order.
        if (role := names.role_of(name)) and ("." in name or not all(named.values())):
            named[role].append(name)
    candidates = {
        role: [name for name in held if not names.is_letter(name)] or held
        for role, held in named.items()
    }
    if [role for role, held in candidates.items() if not held] == ["dim"]:
        # Beside a longer name for the population, n counts the variables. As the last of the
        # six it could also be an option.
        candidates["dim"] = [x for x in inputs[:5] if x in ("n", "N") and x not in candidates["N"]]
    return candidates


def _for_cec(inputs: Sequence[str], roles: Collection[str]) -> dict[str, str]:
    """CEC code calls fhd(x, number), and may take that number as varargin. fobj ignores it."""
    values = {name: "fobj" for name in inputs if names.is_cec_handle(name)}
    values |= {name: "1" for name in inputs if names.is_function_number(name)}
    if "varargin" in inputs and any(map(names.is_cec_handle, roles)):
        values["varargin"] = "1"
    return values


def _for_front(inputs: Sequence[str], given: Collection[str], size: int) -> dict[str, str]:
    """The number of objectives and the archive's size, unless an option gives them."""
    free = [name for name in inputs if name not in given]
    objectives = [name for name in free if names.counts_objectives(name)]
    if not objectives and {"N", "T"} <= set(map(names.role_of, free)):  # else M may be one of them
        objectives = [name for name in free if name.rpartition(".")[2] == "M"]
    sizes = [name for name in free if names.is_archive_size(name)]
    return dict.fromkeys(objectives, "2") | dict.fromkeys(sizes, str(size))


def _placed(
    file: str, further: Sequence[str], given: Collection[str], rest: Mapping[str, Any]
) -> dict[str, str]:
    """Options that name no input go into a struct of options, or into varargin."""
    if not rest:
        return {}
    if struct := next((x for x in further if _OPTIONS.fullmatch(x) and x not in given), None):
        return {struct: literal("", dict(rest))}
    if "varargin" in further:
        return {"varargin": ", ".join(f"'{key}', {literal(key, x)}" for key, x in rest.items())}
    key, known = next(iter(rest)), [name.rpartition(".")[2] for name in further]
    hint = suggest(key, known) if known else "It takes no options."
    raise InputError(f"{file} has no argument {key} for algorithm.options.{key}. {hint}")


def _struct(
    file: str, fields: Sequence[str], values: Mapping[str, str], code: Sequence[bytes]
) -> str:
    missing = [field for field in fields if field not in values]
    if missing and not source.mentions("isfield", code):
        raise InputError(
            f"{file} reads {', '.join(missing)}. Give each a value, as in "
            f"algorithm.options.{missing[0].rpartition('.')[2]}=VALUE."
        )
    pairs = (f"'{x.rpartition('.')[2]}', {{{values[x]}}}" for x in fields if x in values)
    return f"struct({', '.join(pairs)})"


def _is_position(output: source.SecondOutput) -> bool:
    """Whether its name says so, or it is stored over the dispatch that was evaluated."""
    is_said = names.is_position(output.target) or output.target == output.argument
    return is_said and names.role_of(output.handle) == "fobj"


def _means_scalars(roles: Mapping[str, str], code: Sequence[bytes]) -> bool:
    """With a row as ub, `if x(j) > ub` is no error, but holds only if it holds for all of ub."""
    own = (name for name, role in roles.items() if role in ("lb", "ub"))
    bounds = {*own, "lb", "ub", "Lb", "Ub", "LB", "UB"}  # a helper may have other names
    return any(source.compares_whole(bounds, text) for text in code)
