"""From settings and tables to the inputs of a release."""
