"""Method `auto` for countries without an inventory: EDGAR's last year, moved on by monthly energy statistics."""
