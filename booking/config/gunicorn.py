"""`gunicorn --config python:booking.config.gunicorn`. It keeps no access log, since addresses can hold secrets."""

import socket
import struct
from typing import Any

from django.conf import settings
from gunicorn.glogging import Logger

from booking.config import environment

QUIET_SECONDS = 10  # after which a request that is half sent is given up


class OurLog(Logger):  # type: ignore[misc]
    def setup(self, cfg: Any) -> None:
        """Unless it is given a file, gunicorn logs as we do: redacted, and in the chosen format."""
        super().setup(cfg)
        if cfg.errorlog == "-":
            self.error_log.handlers, self.error_log.propagate = [], True


logger_class = OurLog
wsgi_app = "booking.config.wsgi:application"
bind = settings.BIND
workers = settings.WEB_WORKERS
threads = 4  # so that a request that waits, for its sender or for a lock, does not hold a whole worker
preload_app = True
loglevel = settings.LOG_LEVEL.lower()
timeout = 300


def on_starting(server: Any) -> None:
    from booking.startup import refuse_unfit_database  # noqa: PLC0415 (models cannot be imported before now)

    for sentence in environment.misspelt():
        server.log.warning(sentence)
    refuse_unfit_database()


def when_ready(server: Any) -> None:
    """Gunicorn has no time limit on reading. A connection inherits this one from the socket that accepts it."""
    for listener in server.LISTENERS:
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_RCVTIMEO, struct.pack("ll", QUIET_SECONDS, 0))
