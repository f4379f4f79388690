"""A record of the area burnt, and the fire settings that it implies."""
