"""The settings in one of SPiCT's input lists, as a model's options and priors."""
