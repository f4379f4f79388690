"""From a Forest to a checked Plan, by one LP or by decomposition."""
