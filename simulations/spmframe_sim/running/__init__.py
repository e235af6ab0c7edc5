"""Running replicates, here or on workers, and keeping their records."""
