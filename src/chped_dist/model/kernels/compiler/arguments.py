"""How kernels hand their arguments to each other.

Numba passes each field of each array in a named tuple on its own, which makes hundreds for a call.
"""

from collections.abc import Sequence
from typing import Any

from llvmlite import ir
from numba.core import cgutils
from numba.core.datamodel import ArgPacker


class ByValue(tuple):
    """The argument types of an inlined function. It takes each argument as one LLVM value."""


class ByAddress(tuple):
    """Those of any other kernel. It takes the address of an array's or a tuple's fields."""


def packer(models: Any, kinds: Sequence[Any]) -> Any:
    """In place of the `get_arg_packer` of Numba's context."""
    is_kernel = isinstance(kinds, ByValue | ByAddress)
    return _Packer(models, kinds) if is_kernel else ArgPacker(models, kinds)


class _Packer:
    def __init__(self, models: Any, kinds: Sequence[Any]) -> None:
        value_types = [models[kind].get_value_type() for kind in kinds]
        self._is_address = [
            isinstance(kinds, ByAddress) and isinstance(kind, ir.Aggregate) for kind in value_types
        ]
        self.argument_types = [
            kind.as_pointer() if is_address else kind
            for kind, is_address in zip(value_types, self._is_address, strict=True)
        ]

    def as_arguments(self, builder: Any, values: Sequence[Any]) -> list[Any]:
        return [
            _address_of(builder, value) if is_address else value
            for value, is_address in zip(values, self._is_address, strict=True)
        ]

    def from_arguments(self, builder: Any, arguments: Sequence[Any]) -> list[Any]:
        return [
            _read(builder, argument) if is_address else argument
            for argument, is_address in zip(arguments, self._is_address, strict=True)
        ]

    def assign_names(self, arguments: Sequence[Any], names: Sequence[str]) -> None:
        pass


def _read(builder: Any, address: Any) -> Any:
    """Field by field, so that LLVM drops those that are not used."""
    kind = address.type.pointee
    if not isinstance(kind, ir.Aggregate):
        return builder.load(address)
    value = kind(ir.Undefined)
    for k in range(len(kind)):
        field = _read(builder, cgutils.gep_inbounds(builder, address, 0, k))
        value = builder.insert_value(value, field, k)
    value.address = address
    return value


def _address_of(builder: Any, value: Any) -> Any:
    """An argument that is only handed on needs no copy."""
    return getattr(value, "address", None) or cgutils.alloca_once_value(builder, value)
