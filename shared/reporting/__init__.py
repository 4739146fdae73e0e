"""The run folder, its page, the terminal, and the options that commands share."""
