"""The OECD's air emission accounts, and its CO2 from air and maritime transport."""
