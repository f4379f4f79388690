"""Random fire: three policies, one loop that follows them, and one ledger of what happened."""
