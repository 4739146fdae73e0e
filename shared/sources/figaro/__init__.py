"""FIGARO's input-output tables."""
