"""Gravitational search and its hybrids."""
