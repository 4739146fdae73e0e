"""From files to checked tables, whoever published them."""
