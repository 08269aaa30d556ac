"""From users' files to the rows that count."""
