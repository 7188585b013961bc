"""The embedded mode: waitress, with a thread for each recurring task."""

import signal
import threading
from collections.abc import Callable
from functools import partial

from django.conf import settings
from django.db import connections
from waitress.server import create_server

from booking.config.celery import app
from booking.config.wsgi import application

THREADS = 8


class CannotListenError(Exception):
    pass


def serve(*, host: str, port: int, announce: Callable[[str], None]) -> None:
    """Serve until interrupted. `announce` is given the address once the port is open."""
    try:
        server = create_server(
            application,
            host=host,
            port=port,
            threads=THREADS,
            max_request_body_size=2 * settings.LARGEST_UPLOAD_BYTES,
            # Django is told how many proxies to trust, and needs their headers for that.
            clear_untrusted_proxy_headers=not settings.PROXY_COUNT,
        )
    except (OSError, ValueError) as error:
        raise CannotListenError(f"Cannot listen on {host}, port {port}: {error}. Try another --port.") from error

    address = f"http://{f'[{host}]' if ':' in host else host}:{getattr(server, 'effective_port', port)}"
    if not settings.PUBLIC_URL:  # the port is known only now
        settings.SITE_URL = address
    stopping = threading.Event()
    if not settings.REDIS_URL:  # otherwise the schedule is Celery beat's
        app.loader.import_default_modules()
        for name, entry in settings.CELERY_BEAT_SCHEDULE.items():
            work = partial(_repeat, entry["task"], entry["schedule"], stopping)
            threading.Thread(target=work, name=name, daemon=True).start()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    announce(f"{address}/")
    try:
        server.run()
    finally:
        stopping.set()


def _repeat(task: str, seconds: float, stopping: threading.Event) -> None:
    while not stopping.is_set():
        try:
            app.tasks[task].apply()  # Celery logs a task's failure, and the next call makes up for it
        finally:
            connections.close_all()
        stopping.wait(seconds)
