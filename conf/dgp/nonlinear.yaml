nonlinear:
  _target_: dgps.Nonlinear
  confounding: 0.5
  mediator_sd: 1.0
  outcome_sd: 1.0
  treatment_on_mediator: 0.5
  treatment_on_outcome: 1.0
  mediator_on_outcome: 1.0
