kang:
  _target_: dgps.Kang
  mediator_sd: 1.0
  outcome_sd: 1.0
  treatment_on_mediator: 5.0
  treatment_on_outcome: 10.0
  mediator_on_outcome: 1.0
  z4_on_mediator: 13.0
