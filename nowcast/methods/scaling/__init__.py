"""Method `scaling`, as published."""
