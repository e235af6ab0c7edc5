"""The method for a target whose mode says little: a population is annealed to it, and then chains need no gradient."""
