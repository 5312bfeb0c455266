"""Lets a front end watch long computations, without the library knowing about terminals."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache

#: Called with what is being done, how much is finished, and the total if it is known.
Listener = Callable[[str, int, int | None], None]

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


@contextmanager
def listening(listener: Listener | None) -> Iterator[None]:
    """Send the progress made inside the block to `listener`."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def advance(task: str, done: int, total: int | None = None) -> None:
    """Tell the listener, if there is one."""
    if (listener := _listener.get()) is not None:
        listener(task, done, total)


@cache
def announce(text: str) -> None:
    """Say, once, what cannot wait for the result. Unless logging is set up, it goes to stderr."""
    logging.getLogger("ebwma").warning(text)
