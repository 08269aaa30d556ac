"""Prefect flows over the stages of `fleetrel.pipeline`."""
