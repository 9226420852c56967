"""The night's stages, and the Prefect flows that call them in order."""
