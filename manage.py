#!/usr/bin/env python3
"""The same program as the installed `fairshore` command."""

import sys

try:
    from booking.cli import main
except ModuleNotFoundError as error:
    sys.exit(f"{error}. Run `make install`, then `.venv/bin/python manage.py ...`.")

if __name__ == "__main__":
    main()
