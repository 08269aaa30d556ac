"""Repairable units: M(t), trends and rates."""

__all__: list[str] = []
