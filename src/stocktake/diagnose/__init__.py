"""Judge each fit: every check has a verdict and says what to try."""
