"""The definitions of the published tables, one module for each subject."""
