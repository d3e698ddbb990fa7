"""Kinds of file: each gives its cells as a `Table`."""
