"""The checks for slips that belong to a feed, and so are the same for every index that reads it."""
