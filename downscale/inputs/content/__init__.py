"""Inputs that are known by their content, and need no configuration."""
