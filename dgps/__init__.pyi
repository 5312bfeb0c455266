from .clustered import Clustered
from .hainmueller import Hainmueller, HainmuellerAsPrinted
from .kang import Kang, KangAsPrinted
from .many_covariates import ManyCovariates
from .nonlinear import Nonlinear
from .prevalence import solve_intercept
from .rare_events import RareEvents
from .skewed import Skewed
from .trial import Trial, TrialIrrelevant, TrialNull

__all__ = [
    "Clustered",
    "Hainmueller",
    "HainmuellerAsPrinted",
    "Kang",
    "KangAsPrinted",
    "ManyCovariates",
    "Nonlinear",
    "RareEvents",
    "Skewed",
    "Trial",
    "TrialIrrelevant",
    "TrialNull",
    "solve_intercept",
]
