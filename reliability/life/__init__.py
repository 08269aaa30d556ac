"""Lives that end at their first failure."""

__all__: list[str] = []
