"""What `shadow-values` has to say."""
