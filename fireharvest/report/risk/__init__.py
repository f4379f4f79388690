"""What `simulate`, `hedge` and `allowable-cut` have to say."""
