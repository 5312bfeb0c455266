kang_as_printed:
  _target_: dgps.KangAsPrinted
  z4_on_mediator: -13.0
