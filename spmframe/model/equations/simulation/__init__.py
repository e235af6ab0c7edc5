"""Running the equations forward: from the priors, and from a posterior into the future."""
