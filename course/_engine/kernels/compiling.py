"""How a Python function becomes a kernel: compiled by numba once, and kept on disk.

A kernel is a general loop. It knows a model only through the address of that model's small rate
function, which `generating` makes in a fraction of a second.
"""

import hashlib
import pickle
import zlib
from collections.abc import Callable
from contextlib import ExitStack, suppress
from typing import Any

import numba
import numpy as np
from numba.core import event, serialize
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.compiler_lock import global_compiler_lock

from course._engine import storing
from course._engine.running import Progress

# "numpy" makes 1 / 0 give inf, which the kernels report better than an exception would.
OPTIONS = {"nogil": True, "error_model": "numpy"}
# With no arrays made, numba can skip counting references to them, which doubles a run's time.
LEAN = {**OPTIONS, "_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
BLOCK = 200  # runs that move in step: enough to keep the processor busy, and all in its cache
LANES = 8  # runs that one vector instruction can handle. It divides BLOCK.
ZERO: Any = np.int64(0)  # not plain ints: see `helper`
ONE: Any = np.int64(1)


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function on its first call, and keep the result on disk."""
    compiled = numba.njit(function, no_cfunc_wrapper=True, **OPTIONS)
    compiled._cache = cache = DiskCache(function)
    load_or_compile = compiled.compile

    def compile_in_turn(signature: Any) -> Any:
        with global_compiler_lock, cache.held:  # a turn ends here, even if compiling fails
            return load_or_compile(signature)

    compiled.compile = compile_in_turn
    return compiled


def helper(function: Callable[..., Any]) -> Any:
    """Compile a function that only kernels call. It may use arrays, but not make them.

    It is compiled afresh for each plain int that is written into a call, but once for NumPy's ints.
    """
    return numba.njit(function, **LEAN)


def inlined(function: Callable[..., Any]) -> Any:
    """A small helper, whose code is copied into its callers."""
    return numba.njit(function, forceinline=True, **LEAN)


def fused(function: Callable[..., Any]) -> Any:
    """An inlined helper in which `a * x + b` may be one instruction."""
    return numba.njit(function, forceinline=True, fastmath={"contract"}, **LEAN)


class DiskCache(NullCache):
    """One file for each kernel. A file that is damaged is compiled again, and replaced.

    numba's own cache stops at a damaged file, misses a change in a file that a kernel calls, and
    has an index that a class of students, all starting at once, would write at the same time.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self.name = f"{function.__module__}.{function.__name__}"
        self.is_ours = function.__module__.startswith(f"{__package__}.")
        self.held = ExitStack()

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        name = self._file_name(signature, context)
        result = self._load(name, context)
        if result is None and self.is_ours:
            self.held.enter_context(storing.turn(name))
            result = self._load(name, context)  # it may have been compiled while we waited
        return result

    def save_overload(self, signature: Any, result: Any) -> None:
        if self.is_ours and not result.library.has_dynamic_globals:
            content = zlib.compress(serialize.dumps(result._reduce()), 1)
            storing.keep(self._file_name(signature, result.target_context), content)

    def _load(self, name: str, context: Any) -> Any:
        for content in storing.copies(name):
            with suppress(Exception):  # zlib checks that no byte has changed
                return CompileResult._rebuild(context, *pickle.loads(zlib.decompress(content)))
        return None

    def _file_name(self, signature: Any, context: Any) -> str:
        kind = f"{self.name} {signature} {context.codegen().magic_tuple()}"  # names the processor
        return f"{hashlib.sha256(kind.encode()).hexdigest()[:16]}.kernel"


class _Compiling(event.Listener):
    """Tells the progress bars when we are compiling, which is no sign that the work is long."""

    def on_start(self, _: Any) -> None:
        Progress.compiling.append(None)

    def on_end(self, _: Any) -> None:
        Progress.compiling.pop()


event.register("numba:compiler_lock", _Compiling())
