clustered:
  _target_: dgps.Clustered
  confounding: 1.0
  intercept_sd: 0.4
  slope_sd: 0.25
  treatment_on_mediator: 0.5
  treatment_on_outcome: 0.4
  mediator_on_outcome: 0.5
