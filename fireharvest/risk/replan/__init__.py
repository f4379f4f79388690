"""Feedback: solve for average fire, make one period's cut, see what burns, and solve again."""
