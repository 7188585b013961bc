"""The admin's lists and forms, one for each kind of record."""
