"""Quarterly emissions on the basis of the IPCC guidelines, by the method of Statistics Netherlands (CBS)."""
