from .hainmueller import Hainmueller, HainmuellerAsPrinted
from .kang import Kang, KangAsPrinted
from .nonlinear import Nonlinear
from .prevalence import solve_intercept

__all__ = [
    "Hainmueller",
    "HainmuellerAsPrinted",
    "Kang",
    "KangAsPrinted",
    "Nonlinear",
    "solve_intercept",
]
