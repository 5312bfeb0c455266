from .gbm import BoostedIPW
from .glm import LogisticIPW
from .glm_published import PublishedLogisticIPW
from .multiply_robust import MultiplyRobust
from .mw import MinimalWeights
from .parts.linear_models import logistic_logit
from .parts.ratio import ratio_weights
from .r_function import RFunction
from .regression import MediationFormula
from .xgboost import XGBoostIPW

__all__ = [
    "BoostedIPW",
    "LogisticIPW",
    "MediationFormula",
    "MinimalWeights",
    "MultiplyRobust",
    "PublishedLogisticIPW",
    "RFunction",
    "XGBoostIPW",
    "logistic_logit",
    "ratio_weights",
]
