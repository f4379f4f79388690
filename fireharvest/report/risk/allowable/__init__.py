"""What `allowable-cut` has to say."""
