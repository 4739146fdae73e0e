"""What is known of a year before its inventory and accounts are, for all estimators to use."""
