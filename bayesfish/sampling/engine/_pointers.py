"""What numba lacks for code that is handed bare addresses."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic


@intrinsic
def pointer(typing_context: Any, address: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[0], context.get_value_type(types.voidptr))

    return types.voidptr(address), generate


@intrinsic
def call(typing_context: Any, address: Any, operands: Any) -> Any:
    """Call the C function at an address. It takes a tuple of addresses, and returns a double."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        target, packed = arguments
        values = [builder.extract_value(packed, i) for i in range(len(operands))]
        kind = ir.FunctionType(ir.DoubleType(), [value.type for value in values])
        return builder.call(builder.inttoptr(target, kind.as_pointer()), values)

    return types.float64(address, operands), generate
