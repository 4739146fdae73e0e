"""What the inputs were taken for, and what can be run on them."""
