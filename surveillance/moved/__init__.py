"""Released import paths keep working: `table` says where each went, and `hook` follows it."""
