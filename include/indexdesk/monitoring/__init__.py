"""How each index stands."""
