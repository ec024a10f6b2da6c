"""Read the user's files into checked tables, and account for every row."""
