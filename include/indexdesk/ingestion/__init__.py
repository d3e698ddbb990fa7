"""Deliveries, the inbox, downloads, and waiting for them."""
