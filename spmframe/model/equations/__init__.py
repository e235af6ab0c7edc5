"""The mathematics, written once: one year's step, the observations and the density."""
