"""Exact arithmetic, time, calendars and the types that an index is declared with."""
