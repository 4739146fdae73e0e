"""How each series moves in years that no quarters reach."""
