"""Hours times cells, as arrays and as files."""
