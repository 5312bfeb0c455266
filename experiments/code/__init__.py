"""The code behind a design or an estimator: imported, traced to its files, and hashed."""
