"""Warnings about figures that are valid but unlikely."""
