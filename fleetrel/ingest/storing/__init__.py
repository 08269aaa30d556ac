"""Users' files in the store: their versions, their checked rows, and which of those count."""
