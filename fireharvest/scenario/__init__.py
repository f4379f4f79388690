"""Files in, a validated Scenario out."""
