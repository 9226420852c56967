"""Trends, and the episodes worth telling someone about."""
