"""What the reports and the terminal say, and exports for other tools."""
