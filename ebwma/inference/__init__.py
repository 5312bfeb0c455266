"""From counterfactual means to intervals."""
