"""From a Scenario to a Forest, with the errors and warnings that only then show."""
