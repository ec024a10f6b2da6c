"""The record of a project's results: checking it, freezing it, and comparing it with another."""
