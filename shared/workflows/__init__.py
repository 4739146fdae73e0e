"""What stands over the estimators. Only the front door and the commands import it."""
