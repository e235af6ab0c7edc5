"""What the names of columns and sheets say about their contents."""
