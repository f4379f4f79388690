"""The whole forest as one LP, with whatever a user has added to it."""
