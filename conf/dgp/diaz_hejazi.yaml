diaz_hejazi:
  _target_: dgps.DiazHejazi
