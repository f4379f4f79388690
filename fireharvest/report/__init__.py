"""What each command has to say, as tables, sentences and charts."""
