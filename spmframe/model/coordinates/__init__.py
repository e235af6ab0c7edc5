"""What a sampler sees: transforms, guided states, modes and the Target."""
