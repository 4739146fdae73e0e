"""What the reports and the terminal say."""
