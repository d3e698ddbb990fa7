"""A module for each kind of proposal. See `corrections.terms`."""
