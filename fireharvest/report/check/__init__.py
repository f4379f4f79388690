"""What `check` has to say."""
