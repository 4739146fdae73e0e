"""The methods, their registry, and what they have in common."""
