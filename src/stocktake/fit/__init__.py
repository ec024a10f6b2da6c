"""The estimators. Each turns one stock's data into the same kind of fit."""
