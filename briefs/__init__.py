"""The brief and the email: view models, charts, rendering and delivery."""

import surveillance  # noqa: F401 - it keeps this package's released paths importable
