"""Asking a weather service for the forecast. Only `chores` starts it, so the night never waits for the network."""
