"""The steps of Eurostat's note."""
