# @package _global_
# Is DGP 1's bias caused by the mediator's overlap, or by skewed covariates?
defaults:
  - override /dgp: kang
  - override /estimator: ebwma

dgp:
  kang:
    mediator_sd: [1, 5, 10]
estimator:
  ebwma:
    scaling: [standardise, rank]
n: [500, 1000, 2000]
prevalence: 0.5
outcome: 1
replicates: 200
out: runs/overlap
