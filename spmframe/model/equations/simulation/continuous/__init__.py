"""The model in continuous time run forward, by the step of its density."""
