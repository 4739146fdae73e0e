"""From settings and tables to arrays by region."""
