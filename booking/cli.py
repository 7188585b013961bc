"""The `fairshore` command, which is also `manage.py`."""

import os
import sys

import django
from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.core.management import execute_from_command_line, get_commands, load_command_class
from django.db import OperationalError

from booking import __version__
from booking.config.home import default_home
from booking.wording import one_line

DJANGOS_COMMANDS = {
    "migrate": "Create the database's tables, or bring them up to this version.",
    "createsuperuser": "Make the first staff account.",
    "check": "Check the settings.",
}


def main() -> None:
    asked = sys.argv[1:]
    if asked in (["--version"], ["version"]):
        print(f"Fairshore {__version__}")
        return
    if asked[:1] == ["demo"]:
        # Settings are read before any command runs, so the demo's folder has to be in place by now.
        os.environ["FAIRSHORE_HOME"] = os.environ.get("FAIRSHORE_HOME") or str(default_home("demo"))
    try:
        settings.INSTALLED_APPS  # noqa: B018 (loads the settings, whose errors Django would hide or bury)
    except ImproperlyConfigured as error:
        sys.exit(f"Bad setting: {error}")
    if asked in ([], ["help"], ["--help"], ["-h"]):
        print(_help())
        return
    try:
        execute_from_command_line(sys.argv)
    except OperationalError as error:  # from one of Django's commands
        if "--traceback" in asked:
            raise
        sys.exit(f"The database cannot be used: {one_line(error)}")


def _help() -> str:
    django.setup()
    own = {name: load_command_class(app, name).help for name, app in sorted(get_commands().items()) if app == "booking"}
    lines = [f"  {name:16} {words.split('. ')[0].rstrip('.')}." for name, words in (own | DJANGOS_COMMANDS).items()]
    more = "`fairshore help COMMAND` explains one. `fairshore help --commands` lists Django's other commands too."
    return "\n".join([f"Fairshore {__version__}. Usage: fairshore COMMAND [OPTIONS]", "", *lines, "", more])
