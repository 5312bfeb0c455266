"""From a data frame to effects, intervals and diagnostics."""
