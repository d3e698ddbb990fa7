"""Runs rules through Great Expectations."""
