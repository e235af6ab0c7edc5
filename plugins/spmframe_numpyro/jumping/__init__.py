"""The second method: Hamiltonian paths that bounce off the wall, and jumps between modes."""
