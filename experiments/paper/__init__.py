"""All that knows the paper: its figures, the comparison with them, and NHEFS."""
