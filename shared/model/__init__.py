"""Codes, periods, units, tables, results, notes and errors. It imports nothing else of ours."""
