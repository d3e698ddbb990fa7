"""Emission allowance and carbon removal indices."""
