"""Locks, prepared statements and combined writes: all that leans on Django's internals. No rule lives here."""
