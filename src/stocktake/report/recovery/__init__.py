"""The tables and the page of a pair of stocks that are to be rebuilt together."""
