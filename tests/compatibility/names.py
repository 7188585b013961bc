"""What a release offers to programs: its functions and classes, with their methods, and how each may be called.

python -m tests.compatibility.names FILE    records them
"""

import importlib
import inspect
import json
import os
import pkgutil
import sys
from functools import reduce
from inspect import Parameter
from pathlib import Path

import django

OFFERED = (
    "mechanism",
    *("booking.backup", "booking.db", "booking.documents", "booking.mail", "booking.models", "booking.pricing"),
    *("booking.queries", "booking.rules", "booking.services", "booking.tasks", "booking.transfer"),
)
BY_POSITION = (Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD)
STARS = {Parameter.VAR_POSITIONAL: "*", Parameter.VAR_KEYWORD: "**"}


def offered():
    """Each `module:name` or `module:Class.member`, with its `shape`."""
    found = {}
    for module in _modules():
        for name in dir(module):
            thing = getattr(module, name)
            is_own = callable(thing) and getattr(thing, "__module__", None) == module.__name__
            if name.startswith("_") or not (is_own or name in getattr(module, "__all__", ())):
                continue
            found[f"{module.__name__}:{name}"] = shape(thing)
            for member in vars(thing) if is_own and inspect.isclass(thing) else ():
                if not member.startswith("_"):
                    found[f"{module.__name__}:{name}.{member}"] = shape(getattr(thing, member, None))
    return dict(sorted(found.items()))


def _modules():
    for name in filter(importlib.util.find_spec, OFFERED):
        yield (package := importlib.import_module(name))
        for child in pkgutil.walk_packages(getattr(package, "__path__", ()), f"{name}."):
            if "._" not in child.name:
                yield importlib.import_module(child.name)


def shape(thing):
    """Such as `slot party= | now`: those before the bar may be given by position, and `=` marks a default."""
    try:
        parameters = inspect.signature(thing).parameters.values()
    except (TypeError, ValueError):
        return "|"

    def written(by_position):
        own = (each for each in parameters if (each.kind in BY_POSITION) == by_position)
        return [STARS.get(each.kind) or each.name + "=" * (each.default is not each.empty) for each in own]

    return " ".join([*written(True), "|", *written(False)])


def look_up(place):
    module, name = place.split(":")
    return reduce(getattr, name.split("."), importlib.import_module(module))


def breaks(then, now):
    """Each way in which a call that fitted the shape `then` could fail on `now`."""
    old_order, new_order = (each.split("|")[0].replace("=", "").split() for each in (then, now))
    old, new = ({word.rstrip("="): word.endswith("=") for word in each.split()} for each in (then, now))
    if new_order[: len(old_order)] != old_order:
        yield "its positional arguments changed"
    yield from (f"it lost {name}" for name in old if name not in new)
    for name, has_default in new.items():
        if not has_default and name not in ("|", *STARS.values()) and old.get(name, True):
            yield f"it now needs {name}"


if __name__ == "__main__":
    os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
    django.setup()
    Path(sys.argv[1]).write_text(json.dumps(offered(), indent=0) + "\n")
