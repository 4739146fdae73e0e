"""The steps joined into world accounts, with their validation and explanation."""
