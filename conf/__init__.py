"""The YAML that Hydra composes: designs, estimators, backends and named studies."""
