"""How kernels are compiled, and the one vector instruction that they are built from.

Numba renews a cached kernel only when the kernel's own file changes. After editing this file, delete
the *.nbi and *.nbc files in __pycache__.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir
from numba.extending import intrinsic, register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

LANES = 8  # rows that `add_row` touches are padded to a multiple of this
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile serially and without the GIL, so that a thread pool can use every core safely."""
    compiled = numba.njit(nogil=True, **_OPTIONS)(function)
    # With neither the package's folder nor the user's cache writable, compile at each start.
    with suppress(RuntimeError):
        compiled.enable_caching()
    return cast(Function, compiled)


def helper(function: Function) -> Function:
    """A step of a kernel that allocates nothing and is never called from Python.

    It is compiled without reference counts, whose atomic updates cost more than these short loops.
    """
    return cast(Function, register_jitable(_nrt=False, **_OPTIONS)(function))


@intrinsic
def _add_lanes(context: Any, target: Any, to: Any, source: Any, start: Any, factor: Any) -> Any:
    """target.flat[to : to + LANES] += factor * source.flat[start : start + LANES]."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        vector = ir.VectorType(ir.DoubleType(), LANES)

        def address(place: int) -> Any:
            array = context.make_array(signature.args[place])(context, builder, arguments[place])
            return builder.bitcast(builder.gep(array.data, [arguments[place + 1]]), vector.as_pointer())

        factors = ir.Constant(vector, None)
        for lane in range(LANES):
            factors = builder.insert_element(factors, arguments[4], ir.IntType(32)(lane))
        product = builder.fmul(factors, builder.load(address(2), typ=vector, align=8))
        total = builder.fadd(builder.load(address(0), typ=vector, align=8), product)
        builder.store(total, address(0), align=8)

    return numba.void(target, numba.intp, source, numba.intp, numba.float64), generate


@helper
def add_row(target: Any, row: int, source: Any, other: int, factor: float, size: int) -> None:
    """target[row, :size] += factor * source[other, :size], running on into the padding.

    Both are C-ordered matrices with `padded` rows. The compiler's own vector loops pay off only on
    rows far longer than a survey's 20 or 30 forecasters.
    """
    to, start = row * target.shape[1], other * source.shape[1]
    for offset in range(0, size, LANES):
        _add_lanes(target, to + offset, source, start + offset, factor)  # type: ignore[call-arg]


@helper
def padded(size: int) -> int:
    return (size + LANES - 1) // LANES * LANES


@helper
def clear_row(target: Any, row: int) -> None:
    for j in range(target.shape[1]):
        target[row, j] = 0.0


@helper
def copy_row(target: Any, row: int, source: Any, other: int) -> None:
    """target[row] = source[other], which Numba takes far longer to compile."""
    for j in range(source.shape[1]):
        target[row, j] = source[other, j]
