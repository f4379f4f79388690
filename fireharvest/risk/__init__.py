"""Random fire: replanning through it, and the cut that is safe in spite of it."""
