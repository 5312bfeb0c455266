farbmacher:
  _target_: dgps.Farbmacher
  covariates: 20
  confounding: 0.3
