"""Ingest, validate, calculate, publish, restate and verify."""
