"""Reliability answers in SQL tables, from the logs a fleet already keeps."""
