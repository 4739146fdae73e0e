"""One module or folder for each publisher, and the downloads."""
