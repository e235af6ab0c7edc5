"""The observations as they were given, of which a Stock's annual arrays are a view."""
