"""Fairshore logs no personal data. An error from a library may quote some, so every line is also redacted."""

import datetime as dt
import json
import logging
import re

_SECRETS = re.compile(
    r"""
      (?<![\w.+%-]) [\w.+%-]+ (?:@|%40) [\w-]+ (?:\.[\w-]+)+    # e-mail addresses
    | \b fs_ [\w-]{20,}                                         # API tokens
    | (?<=/confirm-email/) \S+ | (?<=/reset/key/) \S+           # links that sign someone in
    | (?<=/invitation/) \S+ | (?<=/wishes/with/) \S+            # or that let them in on a household's affairs
    | (?<=/unsubscribe/) \S+                                    # or change their mail
    | (?<=/permits/) [A-Za-z0-9-]{8,9} \b                       # permit codes
    | (?<=DETAIL:\ ) .+                                         # the row that PostgreSQL refused
    | (?<=://) [^/\s@]+ (?=@)                                   # passwords in addresses
    """,
    re.VERBOSE,
)


def redact(text: str) -> str:
    return _SECRETS.sub("[redacted]", text)


class RedactingFormatter(logging.Formatter):
    def __init__(self) -> None:
        super().__init__("%(asctime)s %(levelname)s %(name)s: %(message)s")

    def format(self, record: logging.LogRecord) -> str:
        return redact(super().format(record))


class JsonFormatter(logging.Formatter):
    """One object a line."""

    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": dt.datetime.fromtimestamp(record.created, dt.UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname,
            "logger": record.name,
            "message": redact(record.getMessage()),
        }
        if record.exc_info:
            entry["exception"] = redact(self.formatException(record.exc_info))
        return json.dumps(entry)
