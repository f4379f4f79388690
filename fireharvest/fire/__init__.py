"""Random fire: the law that draws futures, and its fit to a record."""
