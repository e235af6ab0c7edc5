"""The built-in things that vary by year, by the quantity that they act on."""
