tchetgen_shpitser:
  _target_: dgps.TchetgenShpitser
