rare_events:
  _target_: dgps.RareEvents
  confounding: 1.0
  baseline: -4.2
  treatment_on_mediator: 0.9
  treatment_on_outcome: 0.4
  mediator_on_outcome: 1.0
