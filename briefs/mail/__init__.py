"""Turning letters into email, and delivering each exactly once."""
