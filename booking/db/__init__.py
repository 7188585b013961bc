"""Locks, prepared statements and quick writes: all that leans on Django's internals. No rule lives here."""
