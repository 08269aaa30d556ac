"""The SQL that ships with fleetrel: the store's schema and migrations, views, checks and example queries."""

from importlib.resources import files


def scripts(folder: str) -> dict[str, str]:
    """The scripts of one folder by name, in the order of their names."""
    entries = sorted(files(__name__).joinpath(folder).iterdir(), key=lambda entry: entry.name)
    return {
        entry.name.removesuffix(".sql"): entry.read_text(encoding="utf-8")
        for entry in entries
        if entry.name.endswith(".sql")
    }
