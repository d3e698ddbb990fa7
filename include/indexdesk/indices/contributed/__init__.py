"""EEX indices of contributed prices."""
