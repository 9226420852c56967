"""A module for each publisher, and for each kind of file that users bring."""
