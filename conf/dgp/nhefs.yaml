nhefs:
  _target_: dgps.Nhefs
