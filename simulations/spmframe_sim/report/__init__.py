"""A study's results, as tables and as a page."""
