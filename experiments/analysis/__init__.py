"""The files round an analysis: the data read, and the results written."""
