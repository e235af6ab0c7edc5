"""What a model in continuous time adds to the specification: a fine grid, a fishery, and priors as SPiCT has them."""
