"""The highest steady cut that holds in a given share of futures, and a bound on it."""
