"""EEX natural gas indices."""
