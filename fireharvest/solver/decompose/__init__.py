"""A large forest solved by prices, one policy at a time."""
