"""Atomic writes, and file errors worded for the user."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ebwma.errors import StoreError


@contextmanager
def explained(action: str) -> Iterator[None]:
    """Turn the operating system's errors during `action` into ours."""
    try:
        yield
    except OSError as error:
        raise StoreError(
            f"Cannot {action}: {error.strerror or error}. Free some space, mend the permissions "
            "or choose another folder, then run again. Nothing stored is harmed."
        ) from error


def write_atomically(path: Path, content: bytes | str, scratch: Path | None = None) -> None:
    """`path` appears whole or not at all. The unfinished file lies in `scratch` or beside it."""
    temporary = (scratch or path.parent) / f".{path.name}.{os.getpid()}.tmp"
    with explained(f"write {path}"):
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with temporary.open("wb") as file:
                file.write(content.encode() if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())
            temporary.replace(path)
        finally:
            temporary.unlink(missing_ok=True)
