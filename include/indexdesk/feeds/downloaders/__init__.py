"""Clients for the services that publish our inputs."""
