hainmueller_as_printed:
  _target_: dgps.HainmuellerAsPrinted
  treatment_variance: 1.0
  estimator_overrides:
    mw: {tolerance: 0.1, squares: false}
