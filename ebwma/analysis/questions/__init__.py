"""Questions beyond one treatment, one set of mediators and one complete table."""
