"""An imported model's files, and the verdict on them."""
