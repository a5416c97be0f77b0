"""The vector kernels: above all the product of two strips, summed in registers.

numba cannot be made to keep the sums there, so this loop is written for LLVM, which
turns it into the instructions of whichever processor it runs on.
"""

from typing import Any

from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

WIDTH = 16  # columns of a strip

_intrinsic: Any = (
    intrinsic  # whose own type keeps the first argument, which callers omit
)


def _register_bytes() -> int:
    """How much of the vector registers may hold sums."""
    try:
        wide = binding.get_host_cpu_features().get("avx512f")
    except RuntimeError:
        wide = False
    return 1024 if wide else 256


def _kernel(subtract: bool, rows: int) -> Any:
    def typed(_: Any, out: Any, left: Any, right: Any) -> Any:
        arrays = out, left, right
        if all((x.ndim, x.layout, x.dtype) == (2, "C", out.dtype) for x in arrays):
            return types.void(*arrays), generate
        return None

    def generate(context: Any, code: Any, signature: Any, arguments: Any) -> None:
        out, left, right = (
            context.make_array(kind)(context, code, value)
            for kind, value in zip(signature.args, arguments, strict=True)
        )
        length = cgutils.unpack_tuple(code, left.shape)[0]
        bits = signature.args[0].dtype.bitwidth
        vector = ir.VectorType(left.data.type.pointee, WIDTH)
        fused = cgutils.get_or_insert_function(
            code.module,
            ir.FunctionType(vector, [vector] * 3),
            f"llvm.fmuladd.v{WIDTH}f{bits}",
        )
        zero, first = vector(None), ir.VectorType(ir.IntType(32), WIDTH)(None)

        def row(array: Any, index: Any) -> Any:
            start = code.gep(array.data, [code.mul(index, length.type(WIDTH))])
            return code.bitcast(start, vector.as_pointer())

        def multiplied(columns: range) -> None:
            sums = {i: cgutils.alloca_once(code, vector) for i in columns}
            for total in sums.values():
                code.store(zero, total)
            with cgutils.for_range(code, length) as loop:
                across = code.load(row(right, loop.index), align=1)
                factors = code.bitcast(row(left, loop.index), left.data.type)
                for i, total in sums.items():
                    one = code.load(code.gep(factors, [length.type(i)]))
                    one = code.insert_element(zero, one, ir.IntType(32)(0))
                    terms = code.shuffle_vector(one, zero, first), across
                    code.store(code.call(fused, [*terms, code.load(total)]), total)
            for i, total in sums.items():
                target, value = row(out, length.type(i)), code.load(total)
                if subtract:
                    value = code.fsub(code.load(target, align=1), value)
                code.store(value, target, align=1)

        at_once = min(rows, _register_bytes() * 8 // (WIDTH * bits))
        for start in range(0, rows, at_once):
            multiplied(range(start, start + at_once))

    return intrinsic(typed)


# Each takes (out, left, right), all contiguous and WIDTH wide, and checks no bounds.
put_product = _kernel(False, WIDTH)  # out[:WIDTH] = left.T @ right
take_product = _kernel(True, WIDTH)  # out[:WIDTH] -= left.T @ right
put_four_rows = _kernel(False, 4)  # out[:4] = left[:, :4].T @ right


@_intrinsic
def put_turned(_: Any, out: Any, tile: Any) -> Any:
    """``out[:WIDTH] = tile[:WIDTH].T``, for arrays as above."""

    def generate(context: Any, code: Any, signature: Any, arguments: Any) -> None:
        target, source = (
            context.make_array(kind)(context, code, value).data
            for kind, value in zip(signature.args, arguments, strict=True)
        )
        vector, index = ir.VectorType(source.type.pointee, WIDTH), ir.IntType(32)

        def row(data: Any, i: int) -> Any:
            return code.bitcast(code.gep(data, [index(i * WIDTH)]), vector.as_pointer())

        half, rows = (
            WIDTH // 2,
            [code.load(row(source, i), align=1) for i in range(WIDTH)],
        )
        woven = [
            ir.VectorType(index, WIDTH)(
                [at + j // 2 + j % 2 * WIDTH for j in range(WIDTH)]
            )
            for at in (0, half)
        ]
        for _ in range(WIDTH.bit_length() - 1):  # so many perfect shuffles transpose
            rows = [
                code.shuffle_vector(rows[i], rows[i + half], order)
                for i in range(half)
                for order in woven
            ]
        for i, value in enumerate(rows):
            code.store(value, row(target, i), align=1)

    return types.void(out, tile), generate


@_intrinsic
def prefetch(_: Any, array: Any, start: Any, stop: Any) -> Any:
    """Ask for an array's bytes from `start` to `stop`. They need not exist."""

    def generate(context: Any, code: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(signature.args[0])(context, code, arguments[0]).data
        word, pointer = ir.IntType(32), ir.IntType(8).as_pointer()
        ask = cgutils.get_or_insert_function(
            code.module,
            ir.FunctionType(ir.VoidType(), [pointer, word, word, word]),
            "llvm.prefetch.p0",
        )
        _, first, last = arguments
        with cgutils.for_range_slice(code, first, last, first.type(64)) as (offset, _):
            address = code.gep(code.bitcast(data, pointer), [offset])
            code.call(ask, [address, word(0), word(2), word(1)])

    return types.void(array, types.intp, types.intp), generate
