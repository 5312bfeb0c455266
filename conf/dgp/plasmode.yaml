plasmode:
  _target_: dgps.Plasmode
  file: null
  treatment: null
  mediator: []
  outcome: null
  covariates: []
  treated: null
  event: null
  categorical: []
  missing: null
