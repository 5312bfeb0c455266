"""Runs a compiled reader in a process of its own, since a damaged file can crash it."""

import faulthandler
import multiprocessing
import os
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from typing import Any, TypeVar

Result = TypeVar("Result")


def isolated(reader: Callable[..., Result], *arguments: Any) -> Result:
    """The reader's result. Where no process can be forked, it runs in this one."""
    if sys.platform != "linux" or multiprocessing.current_process().daemon:
        return _guarded(reader, *arguments)
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork"), _hush) as pool:
        try:
            return pool.submit(_guarded, reader, *arguments).result()
        except BrokenProcessPool:
            raise ValueError("it is damaged, or too large for the memory") from None


def _hush() -> None:
    faulthandler.disable()
    os.dup2(os.open(os.devnull, os.O_WRONLY), 2)


def _guarded(reader: Callable[..., Result], *arguments: Any) -> Result:
    try:
        return reader(*arguments)
    except BaseException as error:
        if type(error).__name__ == "PanicException":  # Rust's, which is no `Exception`
            raise ValueError("it is damaged") from None
        raise
