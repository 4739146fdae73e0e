"""A run beside a reference, by point, region or hour."""
