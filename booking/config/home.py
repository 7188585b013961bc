"""The data folder, and the secret key that is kept in it."""

import secrets
import tempfile
from contextlib import suppress
from pathlib import Path

from django.core.exceptions import ImproperlyConfigured


def default_home(name: str) -> Path:
    """Under `data/` in a checkout, and under `~/.fairshore/` otherwise."""
    project = Path(__file__).resolve().parents[2]
    return (project / "data" if (project / "manage.py").exists() else Path.home() / ".fairshore") / name


def created(home: Path) -> Path:
    try:
        home.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise ImproperlyConfigured(f"FAIRSHORE_HOME: cannot create the folder {home} ({error.strerror}).") from error
    return home


def stored_secret_key(home: Path) -> str:
    path = created(home) / "secret_key"
    try:
        if not path.exists():
            # Linked into place whole, so that processes that start together agree on one key.
            with tempfile.NamedTemporaryFile("w", dir=home) as draft, suppress(FileExistsError):
                draft.write(secrets.token_urlsafe(50))
                draft.flush()
                path.hardlink_to(draft.name)
        key = path.read_text(errors="replace").strip()
    except OSError as error:
        raise ImproperlyConfigured(f"FAIRSHORE_HOME: cannot use {path} ({error.strerror}).") from error
    if not key:
        raise ImproperlyConfigured(f"FAIRSHORE_HOME: {path} is empty. Put the key back, or delete it for a new one.")
    return key
