"""The first method: the No-U-Turn sampler, for a smooth posterior with one mode."""
