"""The open calculation desk for energy, carbon and climate indices."""

__version__ = "0.1.0"
