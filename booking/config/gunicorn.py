"""`gunicorn --config python:booking.config.gunicorn`. It keeps no access log, since addresses can hold secrets."""

import os

from booking.config import environment

wsgi_app = "booking.config.wsgi:application"
bind = environment.text("FAIRSHORE_BIND", "127.0.0.1:8000")
workers = environment.whole_number("FAIRSHORE_WEB_WORKERS", min(2 * (os.cpu_count() or 1), 16), least=1)
preload_app = True  # so that a bad setting stops the server as it starts
timeout = 300  # an import of the largest file is one request
