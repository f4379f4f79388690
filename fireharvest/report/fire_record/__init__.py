"""What `fit-fire` has to say: the record, the proposal, and how both laws would have done."""
