"""The Stock and its readers."""
