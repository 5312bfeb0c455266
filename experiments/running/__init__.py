"""Computes rows, in worker processes that may crash or hang without ending the study."""
