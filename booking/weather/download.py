"""One GET, bounded in time and size.

It runs in a child process, which is this file as a script. A socket's timeout bounds neither a name's look-up nor a
reply that drips, and only a process can be stopped. The libraries' own messages, which quote the address and so the
key, stay in the child.
"""

import json
import subprocess
import sys
from dataclasses import dataclass
from urllib.parse import urljoin, urlsplit

import requests

MOST_SECONDS = 20
MOST_BYTES = 2_000_000  # unpacked; a forecast is under 100 kB
MOST_REDIRECTS = 3


class FetchError(Exception):
    """Its message is fit for staff to read."""


@dataclass(frozen=True)
class Reply:
    status: int
    headers: dict[str, str]  # with names in lower case
    body: bytes


def download(address: str, headers: dict[str, str]) -> Reply:
    try:
        child = subprocess.run(  # noqa: S603 (no user's text is in the command)
            [sys.executable, "-P", __file__],
            input=json.dumps([address, headers]).encode(),
            capture_output=True,
            timeout=MOST_SECONDS,
            check=True,
        )
    except subprocess.TimeoutExpired:
        raise FetchError(f"There was no whole reply within {MOST_SECONDS} seconds.") from None
    except (OSError, subprocess.CalledProcessError):
        raise FetchError("The process that asks the service failed.") from None
    first_line, _, body = child.stdout.partition(b"\n")
    head = json.loads(first_line)
    if "error" in head:
        raise FetchError(head["error"])
    return Reply(head["status"], head["headers"], body)


class _Session(requests.Session):
    def get_redirect_target(self, resp: requests.Response) -> None:
        """Otherwise requests reads a redirect's body, however long it is."""


def _get(address: str, headers: dict[str, str]) -> Reply:
    for _ in range(MOST_REDIRECTS + 1):
        # This timeout ends a child whose parent has died.
        with _Session() as session, session.get(address, headers=headers, stream=True, timeout=2 * MOST_SECONDS) as got:
            if not got.is_redirect:
                return Reply(got.status_code, dict(got.headers.lower_items()), _body(got))
            target = urljoin(address, got.headers["location"])
        if urlsplit(target)[:2] != urlsplit(address)[:2]:
            raise FetchError("The service redirects to another host, which is not followed.")
        address = target
    raise FetchError("The service redirects too many times.")


def _body(response: requests.Response) -> bytes:
    body = bytearray()
    for chunk in response.iter_content(65536):
        body += chunk
        if len(body) > MOST_BYTES:
            raise FetchError(f"The reply is longer than {MOST_BYTES:,} bytes.")
    return bytes(body)


def _main() -> None:
    head: dict[str, object]
    body = b""
    try:
        reply = _get(*json.load(sys.stdin))
        head, body = {"status": reply.status, "headers": reply.headers}, reply.body
    except FetchError as error:
        head = {"error": str(error)}
    except (requests.RequestException, ValueError) as error:
        head = {"error": f"The service could not be reached, or broke off ({type(error).__name__})."}
    sys.stdout.buffer.write(json.dumps(head).encode() + b"\n" + body)


if __name__ == "__main__":
    _main()
