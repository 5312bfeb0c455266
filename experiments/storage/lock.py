"""One writer at a time, on file systems with `flock` and without."""

import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import filelock


def acquired(out: Path, tell: Callable[[str], None]) -> filelock.BaseFileLock:
    """The lock on `out`, once any other run has let go of it."""
    lock: filelock.BaseFileLock = filelock.FileLock(out / ".lock")
    waiting = f"Another run is using {out}. Waiting for it; Ctrl-C gives up."
    if not _has_flock(out):
        lock = filelock.SoftFileLock(out / ".running")
        waiting += f" If that run was killed, delete {lock.lock_file}."
    try:
        lock.acquire(blocking=False)
    except filelock.Timeout:
        tell(waiting)
        lock.acquire()
    return lock


def _has_flock(folder: Path) -> bool:
    """File systems refuse it with various errors, some of which filelock takes for a held lock."""
    if sys.platform == "win32":
        return True
    import fcntl

    with tempfile.TemporaryFile(dir=folder) as file:
        try:
            fcntl.flock(file.fileno(), fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError:
            return False
    return True
