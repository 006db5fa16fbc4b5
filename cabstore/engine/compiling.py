"""Compiling with numba, through a cache whose every failure is just a miss."""

import pickle
from collections.abc import Callable
from contextlib import suppress
from hashlib import sha256
from typing import Any, TypeVar, cast

import numba
from numba.core import caching, registry, serialize
from numba.extending import register_jitable

from cabstore.forking import no_forking

Kernel = TypeVar("Kernel", bound=Callable[..., Any])


class _Checksummed(caching.CompileResultCacheImpl):  # type: ignore[misc]
    """Adds a checksum to cached machine code, since numba would run it even if it were damaged."""

    def reduce(self, compiled: Any) -> tuple[bytes, bytes]:
        data = serialize.dumps(super().reduce(compiled))
        return sha256(data).digest(), data

    def rebuild(self, context: Any, payload: tuple[bytes, bytes]) -> Any:
        digest, data = payload
        if sha256(data).digest() != digest:
            raise ValueError("the cached code does not match its checksum")
        return super().rebuild(context, pickle.loads(data))


class _ForgivingCache(caching.FunctionCache):  # type: ignore[misc]
    _impl_class = _Checksummed

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:
            with suppress(OSError):
                self.flush()  # An unreadable index would also keep the new code from being saved.
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):
            super().save_overload(signature, compiled)


class _Interruptible(registry.CPUDispatcher):  # type: ignore[misc]
    """Restores the KeyboardInterrupt that numba wraps in a SystemError as it returns an array."""

    def compile(self, signature: Any) -> Any:
        with no_forking():  # A child would inherit numba's compiler lock, held for ever.
            return super().compile(signature)

    def __call__(self, *arguments: Any) -> Any:
        try:
            return super().__call__(*arguments)
        except SystemError as error:
            cause: BaseException | None = error
            while isinstance(cause, SystemError):
                cause = cause.__cause__
            if isinstance(cause, KeyboardInterrupt):
                raise cause from None
            raise


def compiled(function: Kernel, counts_references: bool = True) -> Kernel:
    """Compile for threads (numba's own parallel layers fail under threads or after a fork)."""
    dispatcher = numba.njit(nogil=True, _nrt=counts_references, no_cfunc_wrapper=True)(function)
    dispatcher.__class__ = _Interruptible
    with suppress(RuntimeError, OSError):  # No cache directory is writable.
        dispatcher._cache = _ForgivingCache(function)
    return cast(Kernel, dispatcher)


def in_place(function: Kernel) -> Kernel:
    """A kernel that makes no array, and so need not count references to those that it is given.

    For one that passes many arrays around, counting takes most of the time, in compiling too.
    """
    return compiled(function, counts_references=False)


def part(function: Kernel) -> Kernel:
    """Compile only into the `in_place` kernels that call it. Called from Python, it is Python."""
    return cast(Kernel, register_jitable(_nrt=False, error_model="numpy")(function))


def loose_part(function: Kernel) -> Kernel:
    """A part that may add floats in any order, and so several at once. They must be mere hints."""
    return cast(Kernel, register_jitable(_nrt=False, fastmath={"reassoc", "contract"})(function))
