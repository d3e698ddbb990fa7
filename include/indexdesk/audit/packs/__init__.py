"""One zip with all that an outsider needs to check one value."""
