"""The REST API. Like the pages, it only reads and calls services."""
