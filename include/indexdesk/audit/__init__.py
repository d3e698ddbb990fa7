"""Explaining, checking, comparing and keeping the record."""
