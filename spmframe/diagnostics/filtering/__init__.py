"""A particle filter for the annual model, at fixed parameters."""
