# @package _global_
# Where do the intervals hold?
defaults:
  - override /dgp: [nonlinear, kang, hainmueller]
  - override /estimator: [ebwma, ebwma_augmented]

dgp:
  nonlinear:
    confounding: [0.5, 1.5]
n: 500
prevalence: 0.5
outcome: 1
replicates: 1000
resamples: 50
out: runs/coverage
