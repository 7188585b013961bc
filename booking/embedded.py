"""The embedded mode: waitress, with the tick as one of its threads."""

import signal
import threading
from collections.abc import Callable

from django.conf import settings
from django.db import connections
from waitress.server import create_server

from booking.config.wsgi import application
from booking.tasks import tick

THREADS = 8
LARGEST_REQUEST_BYTES = 50_000_000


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
            max_request_body_size=LARGEST_REQUEST_BYTES,
            # Django is told how many proxies to trust, and needs their headers for that.
            clear_untrusted_proxy_headers=not settings.ALLAUTH_TRUSTED_PROXY_COUNT,
        )
    except (OSError, ValueError) as error:
        raise CannotListenError(f"Cannot listen on {host}, port {port}: {error}. Try another --port.") from error

    stopping = threading.Event()
    if not settings.REDIS_URL:  # otherwise the tick is Celery beat's
        threading.Thread(target=_keep_ticking, args=[stopping], name="tick", daemon=True).start()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    announce(f"http://{f'[{host}]' if ':' in host else host}:{getattr(server, 'effective_port', port)}/")
    try:
        server.run()
    finally:
        stopping.set()


def _keep_ticking(stopping: threading.Event) -> None:
    while not stopping.is_set():
        try:
            tick.apply()  # Celery logs a task's failure, and the jobs table has it retried
        finally:
            connections.close_all()
        stopping.wait(settings.TICK_SECONDS)
