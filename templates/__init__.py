"""Jinja templates and styles for the brief and the email."""
