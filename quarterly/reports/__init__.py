"""What the reports, the terminal and the workbook say."""
