"""One R process for each Python process, started on first use. `serve.R` is its other end."""

import atexit
import os
import shutil
import subprocess
import sys
import tempfile
import threading
from collections import deque
from contextlib import suppress
from pathlib import Path

from ebwma.errors import DIED, ConfigError, EbwmaError

_MARK = "\x1eebwma\t"  # starts each line of an answer, among whatever the user's code prints
# A worker that times out is ended at once, and R, busy in a loop, would never notice.
_GUARD = "import os, sys; sys.stdin.read(); os.kill(int(sys.argv[1]), 9)"
_lock, _sessions = threading.Lock(), dict[int, "_Session"]()


def rscript() -> str:
    """The program's path."""
    if path := shutil.which("Rscript"):
        return path
    raise ConfigError(
        "This estimator needs R, and Rscript is not on the PATH. Install R: on Debian or Ubuntu, "
        "`apt-get install r-base-core`; elsewhere, from cran.r-project.org."
    )


def ask(files: dict[str, bytes]) -> list[list[str]]:
    """The fields of each line that R answers to these files."""
    with _lock, tempfile.TemporaryDirectory(prefix="ebwma-r-") as folder:
        for name, content in files.items():
            Path(folder, name).write_bytes(content)
        if (pid := os.getpid()) not in _sessions:
            _sessions[pid] = _Session()
        try:
            return _sessions[pid].ask(folder)
        except BaseException:  # it has died, or its answer would be taken for the next one's
            _sessions.pop(pid).close()
            raise


class _Session:
    def __init__(self) -> None:
        self._r = subprocess.Popen(
            [rscript(), "--no-save", "--no-restore", Path(__file__).with_name("serve.R")],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
            start_new_session=True,  # Ctrl-C is for Python
        )
        self._guard = subprocess.Popen(
            [sys.executable, "-I", "-S", "-c", _GUARD, str(self._r.pid)],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
        atexit.register(self.close)

    def ask(self, folder: str) -> list[list[str]]:
        assert self._r.stdin and self._r.stdout
        answer, printed = list[list[str]](), deque[str](maxlen=4)
        with suppress(BrokenPipeError):
            print(folder, file=self._r.stdin, flush=True)
        for line in self._r.stdout:
            _, is_ours, fields = line.rstrip("\n").partition(_MARK)
            if fields == "end":
                return answer
            if is_ours:
                answer.append(fields.split("\t"))
            elif line.strip():
                printed.append(line.strip())
        raise EbwmaError(f"{DIED} exit code {self._r.wait()}, in R. {' '.join(printed)}".strip())

    def close(self) -> None:
        atexit.unregister(self.close)
        for process in (self._guard, self._r):
            process.kill()
            with suppress(OSError), process:
                pass
