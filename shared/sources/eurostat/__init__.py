"""Eurostat's datasets and layouts."""
