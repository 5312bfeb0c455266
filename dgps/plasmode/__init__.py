"""Designs made from real data: the covariates are resampled, and the rest is drawn from models."""
