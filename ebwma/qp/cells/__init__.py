"""Approximate energy balancing, in time and memory that are linear in the rows."""
