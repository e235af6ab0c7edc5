"""How procedures fared in a closed loop."""
