"""Reads that more than one audience needs."""

from fairshore_moved import keep_old_names

keep_old_names(__name__)
