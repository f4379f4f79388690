"""A Woodstock model as it is written, section by section."""
