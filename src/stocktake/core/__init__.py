"""What every stage shares: the production curve, the fit type, and files with schemas."""
