"""A whole assessment in one file: its data, model, priors, advice and scenarios."""
