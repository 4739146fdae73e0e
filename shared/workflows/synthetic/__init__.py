"""The demo's synthetic world."""
