"""From names and parameters to the list of series that a study computes."""
