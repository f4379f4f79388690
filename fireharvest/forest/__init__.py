"""A Scenario as arrays, and the arithmetic of one period, forwards and backwards."""
