many_covariates:
  _target_: dgps.ManyCovariates
  confounding: 1.0
  mediator_sd: 1.0
  outcome_sd: 1.5
  treatment_on_mediator: 0.6
  treatment_on_outcome: 0.8
  mediator_on_outcome: 0.7
