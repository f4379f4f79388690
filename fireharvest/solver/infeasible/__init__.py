"""Why no plan exists, and what would give one."""
