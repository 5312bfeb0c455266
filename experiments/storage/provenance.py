"""What the manifest records about the software and the machine behind a run."""

import os
import platform
import subprocess
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path
from typing import Any

_PACKAGES = "ebwma numpy scipy pandas pyarrow numba osqp cvxpy scikit-learn xgboost xgboost-cpu"


def provenance() -> dict[str, Any]:
    """The time, the package versions, this project's commit and the machine."""
    versions = {"python": platform.python_version()}
    for package in _PACKAGES.split():
        try:
            versions[package] = metadata.version(package)
        except metadata.PackageNotFoundError:
            continue
    machine = {
        "system": platform.system(),
        "processor": platform.machine(),
        "cores": os.cpu_count(),
    }
    started = datetime.now(UTC).isoformat(timespec="seconds")
    return {"started": started, "versions": versions, "commit": _commit(), "machine": machine}


def _commit() -> str | None:
    """None unless the code runs from its own checkout. Uncommitted edits add "-dirty"."""
    root = Path(__file__).parents[2]
    if not (root / ".git").exists():
        return None
    command = ["git", "describe", "--always", "--dirty", "--abbrev=40", "--exclude=*"]
    try:
        return (
            subprocess.run(command, cwd=root, capture_output=True, text=True).stdout.strip() or None
        )
    except OSError:
        return None
