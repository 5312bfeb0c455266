from .clustered import Clustered
from .diaz_hejazi import DiazHejazi
from .farbmacher import Farbmacher
from .hainmueller import Hainmueller, HainmuellerAsPrinted
from .kang import Kang, KangAsPrinted
from .many_covariates import ManyCovariates
from .nonlinear import Nonlinear
from .plasmode.design import Nhefs, Plasmode
from .prevalence import solve_intercept
from .rare_events import RareEvents
from .skewed import Skewed
from .tchetgen_shpitser import TchetgenShpitser
from .trial import Trial, TrialIrrelevant, TrialNull

__all__ = [
    "Clustered",
    "DiazHejazi",
    "Farbmacher",
    "Hainmueller",
    "HainmuellerAsPrinted",
    "Kang",
    "KangAsPrinted",
    "ManyCovariates",
    "Nhefs",
    "Nonlinear",
    "Plasmode",
    "RareEvents",
    "Skewed",
    "TchetgenShpitser",
    "Trial",
    "TrialIrrelevant",
    "TrialNull",
    "solve_intercept",
]
