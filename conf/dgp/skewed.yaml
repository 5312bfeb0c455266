skewed:
  _target_: dgps.Skewed
  confounding: 1.0
  mediator_sd: 0.5
  treatment_on_mediator: 0.3
  treatment_on_outcome: 0.2
  mediator_on_outcome: 0.6
