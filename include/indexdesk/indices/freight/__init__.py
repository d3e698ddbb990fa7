"""EEX freight indices."""
