"""Nasdaq's CO2 Removal Certificate (CORC) Index Family."""
