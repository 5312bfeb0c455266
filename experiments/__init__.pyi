from .checking import Check, check
from .replaying import Replay, replay
from .results import Results, open_results
from .study import Study

__all__ = ['Check', 'check', 'Replay', 'Results', 'Study', 'open_results', 'replay']
