"""EEX power indices."""
