fritz:
  _target_: plugins.fritz.TwoPaths
  size: 0.39
