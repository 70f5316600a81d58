"""Groups of arrays and numbers that a kernel takes as one pointer.

A tuple of arrays is passed as several words for each array, and compiling that takes longer
than compiling the arithmetic.
"""

from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import cache, cached_property
from typing import Annotated, Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_getattr_generic,
    models,
    overload,
    register_model,
    unbox,
)

from leadline.core.arrays import Flags, Floats, Ints
from leadline.kernels.compiling import helper
from leadline.kernels.lanes import LanesType, RowsType, primitive

WIDTH = 16
"""How many sets of parameters a fitting kernel works on at once."""

Vectors: TypeAlias = Annotated[Floats, WIDTH]
"""An array whose last axis is the lane. Each of its elements in a kernel is a vector."""

_WORD = ir.IntType(64)
_DTYPES: dict[Any, Any] = {Vectors: np.float64, Floats: np.float64, Ints: np.int64, Flags: np.bool_}
_IN_KERNELS: dict[Any, Any] = {
    Vectors: RowsType(LanesType(types.float64, WIDTH)),
    Floats: types.CPointer(types.float64),
    Ints: types.CPointer(types.int64),
    Flags: types.CPointer(types.uint8),
    float: types.float64,
    int: types.int64,
    bool: types.int64,
}


@dataclass(frozen=True)
class Record:
    """In a kernel, each array field has one axis, no length and no check of its bounds."""

    def __post_init__(self) -> None:
        for field in fields(self):
            if dtype := _DTYPES.get(field.type):
                array = getattr(self, field.name)
                if array.dtype != dtype or not array.flags.c_contiguous:
                    raise TypeError(f"{field.name} must be a contiguous array of its declared type")

    @cached_property
    def words(self) -> Ints:
        """Each field's value, or the address of its array."""
        words = np.empty(len(fields(self)), np.int64)
        for slot, field in enumerate(fields(self)):
            value = getattr(self, field.name)
            if field.type is float:
                words.view(np.float64)[slot] = value
            else:
                words[slot] = value.ctypes.data if field.type in _DTYPES else value
        return words

    @cached_property
    def address(self) -> int:
        return self.words.ctypes.data

    @cached_property
    def _numba_type_(self) -> "RecordType":
        return _type_of(type(self))

    def as_dict(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy must not inherit addresses."""
        return type(self), tuple(self.as_dict().values())


class RecordType(types.Type):  # type: ignore[misc]
    def __init__(self, record: type[Record]) -> None:
        self.members = {field.name: _IN_KERNELS[field.type] for field in fields(record)}
        super().__init__(f"{record.__module__}.{record.__name__}")


register_model(RecordType)(lambda manager, t: models.PrimitiveModel(manager, t, _WORD.as_pointer()))
_type_of: Callable[..., RecordType] = cache(RecordType)


@infer_getattr
class _Members(AttributeTemplate):  # type: ignore[misc]
    key = RecordType

    def generic_resolve(self, record: RecordType, name: str) -> Any:
        return record.members.get(name)


def _read(context: Any, builder: Any, record: RecordType, words: Any, name: str) -> Any:
    # Code that reads records is in vectors already. Left to unroll and vectorise its loops,
    # LLVM takes more than twice as long and makes them no faster.
    builder.function.attributes.add("optsize")
    slot = builder.gep(words, [_WORD(list(record.members).index(name))])
    member = context.get_value_type(record.members[name])
    value = builder.load(builder.bitcast(slot, member.as_pointer()))
    # No store changes a record, so its fields may stay in registers.
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


def _unbox(record: RecordType, instance: Any, python: Any) -> Any:
    address = python.pyapi.object_getattr_string(instance, "address")
    pointer = cgutils.alloca_once_value(python.builder, cgutils.voidptr_t(None))
    with python.builder.if_then(cgutils.is_not_null(python.builder, address)):
        python.builder.store(python.pyapi.long_as_voidptr(address), pointer)
        python.pyapi.decref(address)
    words = python.builder.bitcast(python.builder.load(pointer), _WORD.as_pointer())
    return NativeValue(words, is_error=python.pyapi.c_api_error())


lower_getattr_generic(RecordType)(_read)
unbox(RecordType)(_unbox)


@primitive
def flat(typing: Any, vectors: Any) -> Any:
    """`Vectors` as single numbers: one lane of a row is at `row * WIDTH + lane`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.bitcast(values[0], ir.DoubleType().as_pointer())

    return _IN_KERNELS[Floats](vectors), emit


def only_for(record: type[Record], step: Callable[..., None]) -> Callable[..., None]:
    """A helper that is compiled only where its first argument is this kind of record."""
    compiled = helper(step)

    def in_kernels(*arguments: Any) -> None:
        raise TypeError(f"only a kernel can call {step.__name__}")

    def run(*arguments: Any) -> None:
        compiled(*arguments)

    def skip(*arguments: Any) -> None:
        pass

    # Compiled functions are linked by name.
    run.__qualname__, skip.__qualname__ = f"run_{step.__name__}", f"skip_{step.__name__}"

    def choose(*arguments: Any) -> Callable[..., None]:
        return run if arguments[0] == _type_of(record) else skip

    overload(in_kernels, jit_options={"forceinline": True, "no_cfunc_wrapper": True})(choose)
    return in_kernels
