"""Speed and memory, as ratios from one run. docs/reference/performance.md gives the method."""
