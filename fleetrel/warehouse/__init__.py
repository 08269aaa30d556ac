"""The warehouse folder: the private store, and the published database."""
