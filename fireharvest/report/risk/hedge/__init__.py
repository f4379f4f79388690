"""What `hedge` has to say."""
