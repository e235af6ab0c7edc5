"""The parts of the manual that are produced by running it: outputs, figures, and tables of options."""
