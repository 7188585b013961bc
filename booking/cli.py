"""The `fairshore` command, which is also `manage.py`."""

import os
import sys

from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.core.management import execute_from_command_line

from booking.config.home import default_home


def main() -> None:
    if sys.argv[1:2] == ["demo"]:
        # Settings are read before any command runs, so the demo's own have to be in place by now.
        os.environ["FAIRSHORE_HOME"] = os.environ.get("FAIRSHORE_HOME") or str(default_home("demo"))
        os.environ.setdefault("FAIRSHORE_CITY_NAME", "Marram Bay")
    try:
        settings.INSTALLED_APPS  # noqa: B018 (loads the settings, whose errors Django would hide or bury)
    except ImproperlyConfigured as error:
        sys.exit(f"Bad setting: {error}")
    execute_from_command_line(sys.argv)
