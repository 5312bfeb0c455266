# @package _global_
# How does EBWMA stand against the correct glm, XGBoost and estimators that use the outcome?
defaults:
  - override /dgp: [kang, hainmueller, nonlinear]
  - override /estimator: [glm, gbm, xgboost, ebwma, ebwma_augmented, regression, multiply_robust]

dgp:
  nonlinear:
    confounding: [0.5, 1.0, 1.5]
n: 500
replicates: 150
out: runs/comparators
