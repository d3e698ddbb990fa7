"""Flags, proposals and the decisions on them."""
