"""Runs an index on one snapshot of the record. Nothing here writes."""
