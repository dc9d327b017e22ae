"""How kernels are compiled, and the two vector operations that they are built from.

This is the one file that uses llvmlite and Numba's code generation, whose versions pyproject.toml bounds.
"""

import hashlib
import math
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic, register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

LANES = 8  # rows that `add_row` touches are padded to a multiple of this
_VECTOR, _INDEX = ir.VectorType(ir.DoubleType(), LANES), ir.IntType(32)
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile serially and without the GIL, so that a thread pool can use every core safely."""
    # Numba renews cached code only when the kernel's own file changes, and misses a change in a helper.
    # It files that code under the kernel's name, so the name gets a digest of every source in the folder.
    sources = sorted(Path(function.__code__.co_filename).parent.glob("*.py"))
    function.__qualname__ += "_" + hashlib.sha256(b"".join(map(Path.read_bytes, sources))).hexdigest()[:12]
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


def inlined(function: Function) -> Function:
    """A `helper` of an inner loop. Copying it into its callers saves passing every field of every array."""
    return cast(Function, register_jitable(_nrt=False, forceinline=True, **_OPTIONS)(function))


def _lane_sums(context: Any, builder: Any, signature: Any, arguments: Any, offset: Any) -> tuple[Any, Any]:
    """For arguments (first, at, second, start, factor): first + factor * second, and where first's are."""
    pointers, factors = [], ir.Constant(_VECTOR, None)
    for place in (0, 2):
        array = context.make_array(signature.args[place])(context, builder, arguments[place])
        start = builder.gep(array.data, [builder.add(arguments[place + 1], offset)])
        pointers.append(builder.bitcast(start, _VECTOR.as_pointer()))
    for lane in range(LANES):
        factors = builder.insert_element(factors, arguments[4], _INDEX(lane))
    own, other = (builder.load(pointer, typ=_VECTOR, align=8) for pointer in pointers)
    return builder.fadd(own, builder.fmul(factors, other)), pointers[0]


@intrinsic
def _add_lanes(context: Any, target: Any, to: Any, source: Any, start: Any, factor: Any) -> Any:
    """target.flat[to : to + LANES] += factor * source.flat[start : start + LANES]."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(*_lane_sums(context, builder, signature, arguments, arguments[1].type(0)), align=8)

    return numba.void(target, numba.intp, source, numba.intp, numba.float64), generate


@inlined
def add_row(target: Any, row: int, source: Any, other: int, factor: float, size: int) -> None:
    """target[row, :size] += factor * source[other, :size], running on into the padding.

    Both are C-ordered matrices with `padded` rows. The compiler's own vector loops pay off only on
    rows far longer than a survey's 20 or 30 forecasters.
    """
    to, start = row * target.shape[1], other * source.shape[1]
    for offset in range(0, size, LANES):
        _add_lanes(target, to + offset, source, start + offset, factor)  # type: ignore[call-arg]


@intrinsic
def _least_lanes(context: Any, first: Any, at: Any, second: Any, start: Any, factor: Any, size: Any) -> Any:
    """The least of first.flat[at : at + size] + factor * second.flat[start : start + size]."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def lesser(one: Any, other: Any) -> Any:
            return builder.select(builder.fcmp_ordered("<", one, other), one, other)

        zero = arguments[5].type(0)
        least = cgutils.alloca_once_value(builder, ir.Constant(_VECTOR, [math.inf] * LANES))
        with cgutils.for_range_slice(builder, zero, arguments[5], zero.type(LANES)) as (offset, _):
            total, _ = _lane_sums(context, builder, signature, arguments, offset)
            builder.store(lesser(total, builder.load(least)), least)
        folded = builder.load(least)
        for half in (4, 2, 1):
            partners = ir.Constant(ir.VectorType(_INDEX, LANES), [lane ^ half for lane in range(LANES)])
            folded = lesser(builder.shuffle_vector(folded, folded, partners), folded)
        return builder.extract_element(folded, _INDEX(0))

    return numba.float64(first, numba.intp, second, numba.intp, numba.float64, numba.intp), generate


@inlined
def least_of_sum(first: Any, row: int, second: Any, other: int, factor: float) -> float:
    """The least entry of first[row] + factor * second[other], for `padded` rows of one length."""
    width = first.shape[1]
    return _least_lanes(first, row * width, second, other * width, factor, width)  # type: ignore[call-arg]


@inlined
def padded(size: int) -> int:
    return (size + LANES - 1) // LANES * LANES


@inlined
def clear_row(target: Any, row: int) -> None:
    for j in range(target.shape[1]):
        target[row, j] = 0.0


@inlined
def copy_row(target: Any, row: int, source: Any, other: int) -> None:
    """target[row] = source[other], which Numba takes far longer to compile."""
    for j in range(source.shape[1]):
        target[row, j] = source[other, j]


@inlined
def copy_matrix(target: Any, source: Any) -> None:
    """Copy the rows and columns that both have, so that either may be padded."""
    for i in range(min(len(target), len(source))):
        for j in range(min(target.shape[1], source.shape[1])):
            target[i, j] = source[i, j]
