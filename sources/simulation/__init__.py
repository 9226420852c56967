"""A seeded, simulated outbreak whose true infections and reporting faults are known."""
