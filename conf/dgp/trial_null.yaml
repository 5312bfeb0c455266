trial_null:
  _target_: dgps.TrialNull
  irrelevant: 0
  mediator_sd: 1.0
  outcome_sd: 1.0
  treatment_on_mediator: 0.0
  treatment_on_outcome: 0.3
  mediator_on_outcome: 0.5
