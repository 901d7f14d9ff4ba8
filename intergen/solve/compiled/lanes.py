"""A number that stands for eight members of a batch, one in each lane of a vector register.

Numba does not vectorise a loop across members by itself. With this type the kernel is written as
for one member, and LLVM maps it onto the registers of whatever processor it runs on.
"""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 8
Lanes: TypeAlias = Any  # It exists in compiled code only.

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__("Lanes")


_lanes = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


def _from_numbers(builder: Any, numbers: list[Any]) -> Any:
    vector = ir.Constant(_VECTOR, ir.Undefined)
    for lane, number in enumerate(numbers):
        vector = builder.insert_element(vector, number, cgutils.int32_t(lane))
    return vector


def _address(context: Any, builder: Any, kind: Any, array: Any, index: Any) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return builder.gep(builder.bitcast(data, _VECTOR.as_pointer()), [index])


@intrinsic
def same(typing: Any, number: Any) -> Any:
    """One number in every lane."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _from_numbers(builder, [arguments[0]] * LANES)

    return _lanes(types.float64), generate


@intrinsic
def load(typing: Any, array: Any, index: Any) -> Any:
    """A row of an array by (index, lane)."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, array, *arguments), align=8)

    return _lanes(array, types.intp), generate


@intrinsic
def store(typing: Any, array: Any, index: Any, values: Any) -> Any:
    """The inverse of `load`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _address(context, builder, array, *arguments[:2]), align=8)

    return types.void(array, types.intp, _lanes), generate


@intrinsic
def gather(typing: Any, array: Any, first: Any, row: Any, age: Any) -> Any:
    """array[first + lane, row, age]. The last member and row stand for those that it lacks."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        values, first, row, age = arguments
        values = context.make_array(array)(context, builder, values)
        members, rows, ages = cgutils.unpack_tuple(builder, values.shape)

        def within(index: Any, size: Any) -> Any:
            last = builder.sub(size, size.type(1))
            return builder.select(builder.icmp_signed("<", index, last), index, last)

        numbers = []
        for lane in range(LANES):
            member = within(builder.add(first, first.type(lane)), members)
            line = builder.add(builder.mul(member, rows), within(row, rows))
            cell = builder.add(builder.mul(line, ages), age)
            numbers.append(builder.load(builder.gep(values.data, [cell])))
        return _from_numbers(builder, numbers)

    return _lanes(array, types.intp, types.intp, types.intp), generate


@intrinsic
def any_above(typing: Any, values: Any, limit: Any) -> Any:
    """NaN is above nothing."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        limits = _from_numbers(builder, [arguments[1]] * LANES)
        above = builder.bitcast(builder.fcmp_ordered(">", arguments[0], limits), ir.IntType(LANES))
        return builder.icmp_unsigned("!=", above, above.type(0))

    return types.boolean(_lanes, types.float64), generate


def _define(function: Callable[[Any, Any], Any], instruction: Callable[..., Any]) -> None:
    def kind_of_result(one: Any, other: Any) -> Any:
        return _lanes if one == other == _lanes else None

    type_callable(function)(lambda _: kind_of_result)
    lower_builtin(function, _lanes, _lanes)(
        lambda _, builder, __, pair: instruction(builder, *pair)
    )


def _choose(builder: Any, one: Any, other: Any, sign: str) -> Any:
    return builder.select(builder.fcmp_ordered(sign, one, other), one, other)


# "contract" lets a product and a sum become one instruction.
_define(operator.add, partial(ir.IRBuilder.fadd, flags=["contract"]))
_define(operator.mul, partial(ir.IRBuilder.fmul, flags=["contract"]))
_define(operator.sub, ir.IRBuilder.fsub)
_define(operator.truediv, ir.IRBuilder.fdiv)
_define(min, partial(_choose, sign="<"))
_define(max, partial(_choose, sign=">"))
