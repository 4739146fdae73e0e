"""What the report and the terminal say."""
