"""What `stand` has to say."""
