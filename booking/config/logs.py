"""Fairshore logs no personal data. An error from a library may quote some, so every line is also redacted."""

import logging
import re

_SECRETS = re.compile(
    r"""
      (?<![\w.+%-]) [\w.+%-]+ (?:@|%40) [\w-]+ (?:\.[\w-]+)+    # e-mail addresses
    | \b fs_ [\w-]{20,}                                         # API tokens
    | (?<=/confirm-email/) \S+ | (?<=/reset/key/) \S+           # links that sign someone in
    | (?<=/permits/) [A-Za-z0-9-]{8,9} \b                       # permit codes
    | (?<=DETAIL:\ ) .+                                         # the row that PostgreSQL refused
    | (?<=://) [^/\s@]+ (?=@)                                   # passwords in addresses
    """,
    re.VERBOSE,
)


class RedactingFormatter(logging.Formatter):
    def __init__(self) -> None:
        super().__init__("%(asctime)s %(levelname)s %(name)s: %(message)s")

    def format(self, record: logging.LogRecord) -> str:
        return _SECRETS.sub("[redacted]", super().format(record))
