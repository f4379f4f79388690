"""What `solve` has to say."""
