"""The first method: Metropolis-Hastings with independent proposals, which need no gradient and fill the lanes."""
