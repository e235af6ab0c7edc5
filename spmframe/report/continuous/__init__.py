"""What a report has only for a model in continuous time."""
