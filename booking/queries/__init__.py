"""Reads that more than one audience needs."""
