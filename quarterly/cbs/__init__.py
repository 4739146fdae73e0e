"""CBS's quarterly estimate on the IPCC basis."""
