"""Provisional and per-second levels."""
