"""The Pyomo model: a core of area balances, and one block for each extension."""
