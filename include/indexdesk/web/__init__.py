"""The desk's pages and JSON routes."""
