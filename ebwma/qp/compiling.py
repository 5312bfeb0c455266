"""numba's `njit`, with a cache on disk that is never needed and never stale."""

import hashlib
import inspect
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba import config, njit
from numba.core.caching import FunctionCache
from numba.extending import is_jitted


def compiled(*signatures: str, **options: Any) -> Callable[[Callable[..., Any]], Any]:
    """Compile a function that releases the interpreter's lock and divides as numpy does.

    With `signatures`, it is compiled (or loaded) on import, so never inside a timed replicate.
    Without, it is for other kernels to call, and is cached as a part of them.
    """

    def decorate(function: Callable[..., Any]) -> Any:
        kernel: Any = njit(nogil=True, error_model="numpy", **options)(function)
        if signatures and not getattr(config, "DISABLE_JIT", False):
            with suppress(RuntimeError, OSError):  # there is no folder to write to, or no source
                kernel._cache = _Cache(function, _fingerprint(kernel))
            for signature in signatures:
                kernel.compile(signature)
            kernel.disable_compile()
        return kernel

    return decorate


class _Cache(FunctionCache):
    """numba's own is keyed by the kernel's file alone, and fails on a full disk or a torn file."""

    def __init__(self, function: Callable[..., Any], fingerprint: str) -> None:
        super().__init__(function)
        self._fingerprint = fingerprint

    def _index_key(self, sig: Any, codegen: Any) -> Any:
        return super()._index_key(sig, codegen), self._fingerprint

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):
            super().save_overload(sig, data)


def _fingerprint(kernel: Any) -> str:
    return hashlib.sha256(b"".join(_built_from(kernel))).hexdigest()


def _built_from(kernel: Any) -> Iterator[bytes]:
    """A kernel's file and options, and the same for the kernels and constants that it names."""
    function = kernel.py_func
    yield Path(inspect.getfile(function)).read_bytes()
    yield repr(sorted(kernel.targetoptions.items())).encode()
    for name in function.__code__.co_names:
        value = function.__globals__.get(name)
        if is_jitted(value):
            yield from _built_from(value)
        elif isinstance(value, int | float):
            yield repr(value).encode()
