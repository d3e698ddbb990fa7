"""EEX 3.2 and 3.3: the indices on gas month futures."""
