"""What the reporting countries teach: keys, and the size of errors."""
