"""The clear-cut subset of Woodstock's text format, read into a scenario."""
