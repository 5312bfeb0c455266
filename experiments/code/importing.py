"""Imports plug-ins alike in the driver and in workers: from source, with generators seeded."""

import importlib
import random
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import spec_from_file_location
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

PLUGINS = "plugins"


class Source(NamedTuple):
    """A module's file. A package's is its `__init__.py`, which is empty if it has none."""

    path: Path
    text: bytes

    @classmethod
    def read(cls, path: Path) -> "Source":
        """The file as it is now."""
        return cls(path, path.read_bytes() if path.is_file() else b"")


#: The modules that are imported from memory, whatever `sys.path` holds.
served: dict[str, Source] = {}


@contextmanager
def seeded(label: str) -> Iterator[None]:
    """Inside the block, numpy's and Python's global generators depend on `label` alone."""
    before = random.getstate(), np.random.get_state()  # noqa: NPY002
    random.seed(label)
    np.random.seed([random.getrandbits(32) for _ in range(4)])  # noqa: NPY002
    try:
        yield
    finally:
        random.setstate(before[0])
        np.random.set_state(before[1])  # noqa: NPY002


def serve(sources: Mapping[str, Source]) -> None:
    """Have the next import of these modules, and of their submodules, run afresh."""
    tops = {name.partition(".")[0] for name in sources}
    for name in [name for name in sys.modules if name.partition(".")[0] in tops]:
        del sys.modules[name]
    served.update(sources)
    if _Importer not in sys.meta_path:
        sys.meta_path.insert(0, _Importer)
    importlib.invalidate_caches()


class _Importer(SourceFileLoader):
    @classmethod
    def find_spec(cls, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if name in served:
            file = str(served[name].path)
            return spec_from_file_location(name, file, loader=cls(name, file))
        spec = PathFinder.find_spec(name, path) if name.startswith(f"{PLUGINS}.") else None
        if spec and isinstance(spec.loader, SourceFileLoader):
            spec.loader = cls(name, spec.loader.path)
        return spec

    def get_code(self, fullname: str) -> Any:
        # Cached bytecode is trusted by size and whole seconds, so it could hide a quick edit.
        text = (served.get(fullname) or Source.read(Path(self.path))).text
        return compile(text, self.path, "exec", dont_inherit=True)

    def exec_module(self, module: ModuleType) -> None:
        with seeded(self.name):
            super().exec_module(module)
