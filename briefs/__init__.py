"""The brief and the email: view models, charts, rendering and delivery."""
