"""Speed, memory and error rates, each measured beside its baseline in one run."""
