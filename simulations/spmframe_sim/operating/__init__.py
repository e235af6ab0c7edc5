"""Operating models: the true worlds. They know nothing of the estimators."""
