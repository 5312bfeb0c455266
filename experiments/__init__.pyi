from .checking import Check, check
from .merging import merge
from .replaying import Replay, replay
from .results import Results, open_results
from .study import Study

__all__ = ["Check", "Replay", "Results", "Study", "check", "merge", "open_results", "replay"]
