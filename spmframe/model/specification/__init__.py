"""What the user says: options, defaults and checks. Nothing here imports JAX."""
