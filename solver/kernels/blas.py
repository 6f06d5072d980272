"""BLAS's matrix product, for kernels. numba's `np.dot` cannot add to its output, and allocates."""

from typing import Any

from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.extending import get_cython_function_address, intrinsic

# Called by name, not by address, so that kernels that use it can be cached.
_SYMBOL = "tfmid_dgemm"
binding.add_symbol(_SYMBOL, get_cython_function_address("scipy.linalg.cython_blas", "dgemm"))


def _multiply_into(context: Any, out: Any, keep: Any, left: Any, right: Any) -> Any:
    """out = keep·out + left @ right, where all are C-contiguous and `left` may be flattened."""
    if any(array.layout != "C" or array.dtype != types.float64 for array in (out, left, right)):
        return None

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        c, a, b = (
            context.make_array(signature.args[i])(context, builder, values[i]) for i in (0, 2, 3)
        )
        sizes = (*cgutils.unpack_tuple(builder, c.shape), builder.extract_value(b.shape, 0))
        m, n, k = (
            cgutils.alloca_once_value(builder, builder.trunc(size, ir.IntType(32)))
            for size in sizes
        )
        plain, one, beta = (
            cgutils.alloca_once_value(builder, value)
            for value in (ir.IntType(8)(ord("N")), ir.DoubleType()(1), values[1])
        )
        # Fortran sees the transposes, so it gets the factors in reverse.
        arguments = [plain, plain, n, m, k, one, b.data, n, a.data, k, beta, c.data, n]
        kind = ir.FunctionType(ir.VoidType(), [argument.type for argument in arguments])
        builder.call(cgutils.get_or_insert_function(builder.module, kind, _SYMBOL), arguments)

    return types.void(out, types.float64, left, right), generate


multiply_into: Any = intrinsic(_multiply_into)
