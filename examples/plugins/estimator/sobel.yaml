sobel:
  _target_: plugins.fritz.Sobel
