"""The production mode, from the very commands of deploy/: gunicorn, the workers and beat, on PostgreSQL and Redis."""

import json
import os
import re
import shlex
import signal
import sys
from contextlib import ExitStack
from pathlib import Path
from urllib.error import HTTPError
from urllib.request import ProxyHandler, Request, build_opener

from django.conf import settings
from django.db import connection

from tests.running import ROOT, database_address, environment, free_port, started, wait_for

# A deployment that was set up from release 0.1 still runs this, and has no worker for mail.
WORKER_OF_0_1 = "celery --app booking worker --queues celery --concurrency 2 --hostname mail@fairshore"
BRISK = {"DJANGO_SETTINGS_MODULE": "tests.processes.brisk_settings", "PYTHONPATH": str(ROOT)}


def unit_command(name):
    if name == "worker of 0.1":
        return WORKER_OF_0_1
    unit = next(ROOT.glob(f"deploy/**/fairshore-{name}.service")).read_text()
    return re.search(r"^ExecStart=/opt/fairshore/bin/(.+)", unit, re.MULTILINE)[1]


class Production(ExitStack):
    """It has a Redis of its own, so that a test can stop it."""

    def __init__(self, folder):
        super().__init__()
        self.folder, self.processes, self.redis_port, self.web_port = folder, {}, free_port(), free_port()
        self.env = environment(
            folder,
            DATABASE_URL=database_address(connection.settings_dict["NAME"]),
            REDIS_URL=f"redis://127.0.0.1:{self.redis_port}/0",
            FAIRSHORE_TIME_ZONE=settings.TIME_ZONE,
            FAIRSHORE_URL="https://permits.example.org",
            FAIRSHORE_BIND=f"127.0.0.1:{self.web_port}",
            FAIRSHORE_WEB_WORKERS="2",
        )

    def start(self, *names, flags=(), **variables):
        for name in names:
            if name == "redis":
                command = ["redis-server", "--bind", "127.0.0.1", "--port", str(self.redis_port), "--save", ""]
            else:
                program, *arguments = shlex.split(unit_command(re.sub("^(second|third) ", "", name)))
                command = [Path(sys.executable).with_name(program), *arguments, *flags]
            (home := self.folder / name).mkdir(exist_ok=True)
            self.processes[name] = self.enter_context(started(command, self.env | variables, home / "log"))

    def log(self, name):
        return (self.folder / name / "log").read_text()

    def kill(self, name):
        process = self.processes.pop(name)
        os.killpg(process.pid, signal.SIGKILL)
        process.wait()

    def wait_for(self, condition):
        return wait_for(condition, *self.processes.values())

    def call(self, path, body=None, **headers):
        """As the proxy would pass it on. Give the status and the JSON, or a status of 0 if nobody answers."""
        proxied = {"Host": "permits.example.org", "X-Forwarded-Proto": "https", "X-Forwarded-For": "192.0.2.1"}
        headers = {**proxied, "Content-Type": "application/json", **headers}
        request = Request(f"http://127.0.0.1:{self.web_port}{path}", body and json.dumps(body).encode(), headers)
        try:
            with build_opener(ProxyHandler({})).open(request, timeout=60) as answer:
                return answer.status, json.load(answer)
        except HTTPError as error:
            with error:
                return error.status, json.load(error)
        except OSError:
            return 0, None
