"""Particle swarms and group search."""
