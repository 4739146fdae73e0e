"""Requests to the publishers, and the folder that keeps their replies."""
