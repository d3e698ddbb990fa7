"""The home, its settings and drop folders, and what it has published."""
