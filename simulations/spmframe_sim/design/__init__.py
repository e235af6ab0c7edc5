"""What a study asks: its scenarios, their fishing, and what makes two studies the same."""
