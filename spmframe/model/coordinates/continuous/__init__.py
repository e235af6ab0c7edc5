"""What a sampler and `mle` see of a model in continuous time."""
