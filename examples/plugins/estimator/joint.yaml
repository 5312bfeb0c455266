joint:
  _target_: plugins.fritz.Joint
