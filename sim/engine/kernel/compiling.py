"""How the kernel is compiled, and how its compiled code is kept on disk."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import ParamSpec, TypeVar, cast

import llvmlite
import numba

P = ParamSpec("P")
R = TypeVar("R")
SOURCES = sorted(Path(__file__).parent.glob("[!.]*.py"))  # editors keep locks in hidden files
_DIGEST = hashlib.sha256(
    b"".join([llvmlite.__version__.encode(), *(path.read_bytes() for path in SOURCES)])
).hexdigest()[:12]


def _jit(function: Callable[P, R], **options: object) -> Callable[P, R]:
    compiler = numba.jit(  # type: ignore[call-overload]  # its stubs lack the last two
        nopython=True,
        nogil=True,
        fastmath={"contract"},  # the one fast-math flag under which NaN and infinity behave
        error_model="numpy",
        no_cfunc_wrapper=True,
        _nrt=False,  # nothing here allocates, so arrays need no reference counts
        **options,
    )
    return cast(Callable[P, R], compiler(function))


def inlined(function: Callable[P, R]) -> Callable[P, R]:
    return _jit(function, forceinline=True, no_cpython_wrapper=True)


def internal(function: Callable[P, R]) -> Callable[P, R]:
    """For compiled callers only. Python's way in takes long to compile."""
    return _jit(function, no_cpython_wrapper=True)


def pasted(function: Callable[P, R]) -> Callable[P, R]:
    """Inlined before it is compiled. Each level of calls optimises all that is below it again."""
    return _jit(function, inline="always")


def compiled(function: Callable[P, R]) -> Callable[P, R]:
    """numba watches only a function's own file, so the cached name carries a digest of them all."""
    function.__qualname__ += f"_{_DIGEST}"
    try:
        return _jit(function, cache=True)
    except RuntimeError:  # no writable folder for the cache
        return _jit(function)
