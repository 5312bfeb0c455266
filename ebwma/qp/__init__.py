"""Quadratic programmes over simplices, with a distance matrix as the quadratic term."""
