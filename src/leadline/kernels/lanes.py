"""Vectors for kernels: one value for each of several trials, written like a single number.

`rows(array, WIDTH)` views an array as vectors. They take `+ - * /`, `abs` and comparisons, with
each other or with numbers; comparisons give masks, which take `& | ^ ~`. LLVM splits a vector
into whatever registers the processor has. No lane's result depends on another lane.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numba
from llvmlite import binding, ir
from numba.core import cgutils, types
from numba.core.typing.templates import CallableTemplate, infer_global
from numba.extending import intrinsic, lower_builtin, models, register_model

# These exist only inside compiled code, so the names are for the reader.
Lanes: TypeAlias = Any
Mask: TypeAlias = Any
Rows: TypeAlias = Any


def _register_bytes() -> int:
    features = numba.config.CPU_FEATURES
    if features is None:
        features = binding.get_host_cpu_features().flatten()
    return 64 if "+avx512f" in features else 32 if "+avx" in features else 16


REGISTER_BYTES = _register_bytes()
"""The size of a vector register. Vectors of two to four registers hide the latency of sums."""


class LanesType(types.Type):  # type: ignore[misc]
    """`width` floats, or a mask when `dtype` is boolean."""

    def __init__(self, dtype: Any, width: int) -> None:
        self.dtype, self.width = dtype, width
        kinds = {types.float32: ir.FloatType(), types.float64: ir.DoubleType()}
        self.vector = ir.VectorType(kinds.get(dtype, ir.IntType(1)), width)
        super().__init__(f"Lanes({dtype}, {width})")


class RowsType(types.Type):  # type: ignore[misc]
    def __init__(self, lanes: LanesType) -> None:
        self.lanes = lanes
        super().__init__(f"Rows({lanes})")


register_model(LanesType)(lambda manager, t: models.PrimitiveModel(manager, t, t.vector))
register_model(RowsType)(
    lambda manager, t: models.PrimitiveModel(manager, t, t.lanes.vector.as_pointer())
)


def _call_llvm(builder: Any, name: str, value: Any) -> Any:
    """Call one of LLVM's own functions, in its form for the type of the value."""
    kind = value.type
    element = kind.element if isinstance(kind, ir.VectorType) else kind
    suffix = (f"v{kind.count}" if element is not kind else "") + element.intrinsic_name
    form = ir.FunctionType(kind, [kind])
    function = cgutils.get_or_insert_function(builder.module, form, f"llvm.{name}.{suffix}")
    return builder.call(function, [value])


def _spread(context: Any, builder: Any, value: Any, kind: Any, lanes: Any) -> Any:
    """A vector as it is, or a number in every lane. Among plain numbers, it stays one."""
    if isinstance(kind, LanesType) or not isinstance(lanes, LanesType):
        return context.cast(builder, value, kind, lanes)
    number = context.cast(builder, value, kind, lanes.dtype)
    first = builder.insert_element(lanes.vector(None), number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), lanes.width)(None))


def _shared(*kinds: Any) -> LanesType | None:
    """The one vector type among these, if the rest are plain numbers."""
    vectors = {kind for kind in kinds if not isinstance(kind, types.Number | types.Boolean)}
    only = vectors.pop() if len(vectors) == 1 else None
    return only if isinstance(only, LanesType) else None


def _declare(function: Any, result: Callable[..., Any]) -> None:
    """Give the type of a function's result. Naming the target has numba try this rule first."""
    members = {"generic": lambda _: result, "metadata": {"target": "cpu"}}
    infer_global(function)(type("VectorRule", (CallableTemplate,), members))


def _define(function: Any, emit: Callable[..., Any], *, compares: bool = False) -> None:
    """Give a Python function of two values its meaning for vectors."""

    def result(left: Any, right: Any) -> LanesType | None:
        lanes = _shared(left, right)
        return LanesType(types.boolean, lanes.width) if lanes and compares else lanes

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lanes = _shared(*signature.args)
        assert lanes is not None
        pairs = zip(values, signature.args, strict=True)
        return emit(builder, *(_spread(context, builder, v, kind, lanes) for v, kind in pairs))

    _declare(function, result)
    lower_builtin(function, LanesType, LanesType)(lower)
    for number in (types.Number, types.Boolean):
        lower_builtin(function, LanesType, number)(lower)
        lower_builtin(function, number, LanesType)(lower)


def _define_unary(function: Any, emit: Callable[..., Any]) -> None:
    _declare(function, lambda value: _shared(value))
    lower_builtin(function, LanesType)(lambda context, builder, _, values: emit(builder, *values))


def _instruction(name: str, *flags: str) -> Callable[..., Any]:
    return lambda builder, left, right: getattr(builder, name)(left, right, flags=flags)


def _comparison(sign: str) -> Callable[..., Any]:
    if sign == "!=":  # as in Python, NaN differs from everything
        return lambda builder, left, right: builder.fcmp_unordered(sign, left, right)
    return lambda builder, left, right: builder.fcmp_ordered(sign, left, right)


# "contract" lets a product and a sum fuse into one instruction. Nothing is reordered.
for _name, _emit in {
    "add": _instruction("fadd", "contract"),
    "sub": _instruction("fsub", "contract"),
    "mul": _instruction("fmul", "contract"),
    "truediv": _instruction("fdiv"),
    "and": _instruction("and_"),
    "or": _instruction("or_"),
    "xor": _instruction("xor"),
}.items():
    _define(getattr(operator, f"__{_name}__"), _emit)
    _define(getattr(operator, f"__i{_name}__"), _emit)
for _name, _sign in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "==", "ne": "!="}.items():
    _define(getattr(operator, _name), _comparison(_sign), compares=True)
_define_unary(operator.neg, lambda builder, x: builder.fneg(x))
_define_unary(operator.invert, lambda builder, x: builder.xor(x, x.type(1)))
_define_unary(abs, lambda builder, x: _call_llvm(builder, "fabs", x))


def _choice(sign: str) -> Any:
    def choose(typing: Any, left: Any, right: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            pairs = zip(values, signature.args, strict=True)
            x, y = (_spread(context, builder, v, kind, signature.return_type) for v, kind in pairs)
            return builder.select(builder.fcmp_ordered(sign, x, y), x, y)

        plain = isinstance(left, types.Number) and isinstance(right, types.Number)
        result = types.float64 if plain else _shared(left, right)
        return (result(left, right), emit) if result else None

    return intrinsic(choose)


minimum = _choice("<")
"""The lesser of two values in each lane; the second if either is NaN."""
maximum = _choice(">")
"""The greater of two values in each lane; the second if either is NaN."""

primitive: Callable[[Callable[..., Any]], Callable[..., Any]] = intrinsic
"""Declares a function by its LLVM code. Callers leave out its first argument."""


@primitive
def where(typing: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    """`chosen` where the mask holds, else `otherwise`. One of the two may be a number."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values[1:], signature.args[1:], strict=True)
        both = (_spread(context, builder, v, kind, signature.return_type) for v, kind in pairs)
        return builder.select(values[0], *both)

    return (lanes(mask, chosen, otherwise), emit) if (lanes := _shared(chosen, otherwise)) else None


@primitive
def full_like(typing: Any, like: Any, number: Any) -> Any:
    """A vector or mask of the same type as `like`, with `number` in every lane."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _spread(context, builder, values[1], signature.args[1], like)

    return like(like, number), emit


@primitive
def lane_numbers(typing: Any, like: Any) -> Any:
    """0, 1, 2, ... in a vector of the same type as `like`."""
    return like(like), lambda *_: like.vector([float(lane) for lane in range(like.width)])


@primitive
def sqrt(typing: Any, x: Any) -> Any:
    return x(x), lambda _, builder, __, values: _call_llvm(builder, "sqrt", *values)


@primitive
def count(typing: Any, mask: Any) -> Any:
    """The number of lanes in which a mask, or its `bits`, holds."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        width = mask.width if isinstance(mask, LanesType) else mask.bitwidth
        packed = builder.bitcast(values[0], ir.IntType(width))
        ones = _call_llvm(builder, "ctpop", packed)
        return (builder.zext if width < 64 else builder.trunc)(ones, ir.IntType(64))

    return types.int64(mask), emit


@primitive
def bits(typing: Any, mask: Any) -> Any:
    """A mask of at most 64 lanes as an integer, with a bit for each lane."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.zext(builder.bitcast(values[0], ir.IntType(mask.width)), ir.IntType(64))

    return types.int64(mask), emit


@primitive
def total(typing: Any, x: Any) -> Any:
    """The sum of the lanes, taken pairwise in a fixed order. The width is a power of two."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        sums = values[0]
        while half := sums.type.count // 2:
            picks = ir.VectorType(ir.IntType(32), half)
            low = builder.shuffle_vector(sums, sums, picks(list(range(half))))
            high = builder.shuffle_vector(sums, sums, picks(list(range(half, 2 * half))))
            sums = builder.fadd(low, high)
        return builder.extract_element(sums, ir.IntType(32)(0))

    return x.dtype(x), emit


@primitive
def rows(typing: Any, array: Any, width: Any) -> Any:
    """View a contiguous float array as consecutive vectors of a constant `width`.

    The view has no bounds and does not keep the array alive: take it of a function's argument.
    Arrays from `leadline.core.arrays.aligned_zeros` are the fastest.
    """
    if not isinstance(width, types.IntegerLiteral) or array.layout != "C":
        return None
    view = RowsType(LanesType(array.dtype, width.literal_value))

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        # Otherwise vectors that spill to the stack straddle cache lines, at twice the cost.
        builder.function.attributes.alignstack = 64
        builder.function.attributes.add("inlinehint")  # llvmlite leaves out an empty set
        data = context.make_array(array)(context, builder, values[0]).data
        return builder.bitcast(data, view.lanes.vector.as_pointer())

    return view(array, width), emit


@primitive
def numbers_or_rows(typing: Any, array: Any, width: Any) -> Any:
    """`rows` of an array with a lane axis, or else its numbers, which hold in every lane."""
    if not isinstance(width, types.IntegerLiteral):
        return None
    lanes = LanesType(array.dtype, width.literal_value)
    view = RowsType(lanes) if array.ndim > 1 else types.CPointer(array.dtype)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(array)(context, builder, values[0]).data
        return builder.bitcast(data, context.get_value_type(view))

    return view(array, width), emit


@primitive
def keep_apart(typing: Any) -> Any:
    """Stops the function that calls this from being copied into its callers, which is slow."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.function.attributes.discard("alwaysinline")  # inherited from an inlined caller
        builder.function.attributes.add("noinline")
        return context.get_dummy_value()

    return types.none(), emit


@primitive
def at(typing: Any, array: Any, index: Any) -> Any:
    """`array[index]` of a contiguous array, without the cost of allowing a negative index."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(array)(context, builder, values[0]).data
        return context.unpack_value(builder, array.dtype, builder.gep(data, [values[1]]))

    return (array.dtype(array, types.int64), emit) if array.layout == "C" else None


def _type_read(view: Any, row: Any) -> Any:
    return view.lanes if isinstance(view, RowsType) else None


def _type_write(view: Any, row: Any, value: Any) -> Any:
    return types.none if isinstance(view, RowsType) and _shared(view.lanes, value) else None


def _read(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.load(builder.gep(values[0], [values[1]]), align=4)


def _write(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    value = _spread(context, builder, values[2], signature.args[2], signature.args[0].lanes)
    builder.store(value, builder.gep(values[0], [values[1]]), align=4)
    return context.get_dummy_value()


_declare(operator.getitem, _type_read)
_declare(operator.setitem, _type_write)
lower_builtin(operator.getitem, RowsType, types.Integer)(_read)
lower_builtin(operator.setitem, RowsType, types.Integer, types.Any)(_write)
