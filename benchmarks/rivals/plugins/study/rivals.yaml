# @package _global_
# How does the augmented estimator fare against BART and double machine learning?
defaults:
  - override /dgp: [trial, farbmacher, nonlinear, thresholds, weak_confounders, five_mediators]
  - override /estimator: [ebwma_augmented, bart, dml_forests]

n: 400
prevalence: 0.5
outcome: 1
replicates: 50
out: runs/rivals

labels:
  bart: BART
  dml_forests: DML with forests
