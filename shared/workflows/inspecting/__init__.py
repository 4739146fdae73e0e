"""What files hold, and what can be run on them."""
