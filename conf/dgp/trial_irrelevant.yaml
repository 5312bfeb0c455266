trial_irrelevant:
  _target_: dgps.TrialIrrelevant
  irrelevant: 20
  mediator_sd: 1.0
  outcome_sd: 1.0
  treatment_on_mediator: 0.5
  treatment_on_outcome: 0.3
  mediator_on_outcome: 0.5
