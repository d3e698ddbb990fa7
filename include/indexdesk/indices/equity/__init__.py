"""Equity indices."""
