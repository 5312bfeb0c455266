hainmueller:
  _target_: dgps.Hainmueller
  mediator_sd: 1.0
  outcome_sd: 1.0
  treatment_on_mediator: 5.0
  treatment_on_outcome: 5.0
  mediator_on_outcome: 1.0
  treatment_variance: 30.0
  estimator_overrides:
    mw: {tolerance: 0.1, squares: false}
