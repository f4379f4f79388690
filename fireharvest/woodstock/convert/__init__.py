"""What a Woodstock model does to each hectare, in the terms of a scenario."""
