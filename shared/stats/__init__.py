"""The statistics that several methods use."""
