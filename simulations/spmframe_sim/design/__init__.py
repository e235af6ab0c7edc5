"""What a study asks: its scenarios, and the grid that they make."""
