"""The config file: its keys, their defaults, and the errors a user sees."""
