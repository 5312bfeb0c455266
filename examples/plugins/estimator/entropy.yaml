entropy:
  _target_: plugins.entropy.EntropyBalancing
