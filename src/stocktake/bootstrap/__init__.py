"""Draw replicates of a fit, and turn draws into intervals."""
