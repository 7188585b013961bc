"""Thirty-two clients buy through the API from gunicorn, beside a bare view on the same server. Loopback only."""

import asyncio
import datetime as dt
import json
import os
import socket
import statistics
import subprocess
import sys
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from benchmarks.database import in_city, scratch_city
from benchmarks.harness import Target

CLIENTS, REQUESTS, REPEATS = 32, 500, 12
RESIDENTS, WEEKS = 100_000, 12


@dataclass(frozen=True)
class Burst:
    rate: float
    latencies: list[float]
    statuses: Counter[int]


def rush() -> Iterator[Target]:
    """Purchases through the API in a city of 100,000 with a season of history, against a view that inserts one row."""
    with scratch_city():
        # Where it is now about 03:00, so that no night falls due under the fast clock.
        os.environ["FAIRSHORE_TIME_ZONE"] = f"Etc/GMT{(dt.datetime.now(dt.UTC).hour - 3 + 12) % 24 - 12:+d}"
        in_city("create", RESIDENTS, WEEKS)
        in_city("time_tonight")
        print(", ".join(f"{count:,} {name}" for name, count in in_city("counts").items()), flush=True)
        yield from measure()


def measure() -> Iterator[Target]:
    tokens, days = in_city("prepare_rush", REQUESTS * REPEATS)
    print("                        a second  bare view  ratio  p50 ms  p99 ms")
    with _gunicorn() as port, _meanwhile("reprice_until"):
        _burst(port, [_purchase(token, days[0][0]) for token in tokens[:200]])  # warms every worker
        yield from _compare("one slot, at night", port, tokens, days[1][:1])
        yield from _compare("spread out, at night", port, tokens, days[2])
    os.environ["BENCHMARK_FAST_CLOCK_SINCE"] = dt.datetime.now(dt.UTC).isoformat()
    with _gunicorn() as port:
        _burst(port, [_purchase(token, days[0][0]) for token in tokens[200:400]])
        for name, slots in (("one slot", days[3][:1]), ("spread out", days[4])):
            with _meanwhile("send_mail_until") as sent, _meanwhile("move_prices_until", slots) as moves:
                yield from _compare(name, port, tokens, slots)
            yield Target(f"{name}: e-mails sent meanwhile", sent.result(), at_least=1)
            yield Target(f"{name}: moves of its prices meanwhile", moves.result(), at_least=1)
    in_city("audit")


def _compare(name: str, port: int, tokens: Sequence[str], slots: Sequence[int]) -> Iterator[Target]:
    """Short bursts of each in turn, so that a busy moment on the machine falls on both alike."""
    purchases = [_purchase(token, slots[number % len(slots)]) for number, token in enumerate(tokens)]
    bare, bought = [], []
    for repeat in range(REPEATS):
        bare.append(_burst(port, [_request("/api/bare/", "", {})] * REQUESTS))
        bought.append(_burst(port, purchases[repeat::REPEATS]))
    rate, bare_rate = (statistics.harmonic_mean([burst.rate for burst in bursts]) for bursts in (bought, bare))
    centiles = statistics.quantiles([1000 * each for burst in bought for each in burst.latencies], n=100)
    print(
        f"{name:22}  {rate:8.0f}  {bare_rate:9.0f}  {rate / bare_rate:5.2f}  {centiles[49]:6.0f}  {centiles[98]:6.0f}",
        flush=True,
    )
    yield Target(f"{name}: purchases over the bare view, in rate", rate / bare_rate, at_least=1 / 3)
    failures = sum(burst.statuses.total() - burst.statuses[201] for burst in (*bare, *bought))
    yield Target(f"{name}: answers other than 201", failures, at_most=0)


def _purchase(token: str, slot: int) -> bytes:
    headers = f"Authorization: Token {token}\r\nIdempotency-Key: rush-{slot}\r\n"
    return _request("/api/v1/permits/", headers, {"slot": slot, "party_size": 1, "max_price": 300})


def _request(path: str, headers: str, fields: dict[str, int]) -> bytes:
    body = json.dumps(fields)
    head = f"Host: localhost\r\nConnection: close\r\nContent-Type: application/json\r\nContent-Length: {len(body)}"
    return f"POST {path} HTTP/1.1\r\n{headers}{head}\r\n\r\n{body}".encode()


def _burst(port: int, requests: Sequence[bytes]) -> Burst:
    """Plain sockets, because the clients share the machine with the server and must cost it little."""
    waiting, latencies, statuses = iter(requests), [], Counter[int]()

    async def client() -> None:
        for request in waiting:
            sent = time.perf_counter()
            reader, writer = await asyncio.open_connection("127.0.0.1", port)
            writer.write(request)
            statuses[int((await reader.read())[9:12] or 0)] += 1
            writer.close()
            latencies.append(time.perf_counter() - sent)

    async def everyone() -> None:
        await asyncio.wait_for(asyncio.gather(*(client() for _ in range(CLIENTS))), timeout=300)

    started = time.perf_counter()
    asyncio.run(everyone())
    return Burst(len(requests) / (time.perf_counter() - started), latencies, statuses)


@contextmanager
def _gunicorn() -> Iterator[int]:
    """As deployed. It is handed an open socket, so the first requests simply wait for it."""
    command = [sys.executable, "-m", "gunicorn", "--config", "python:booking.config.gunicorn", "--log-level", "warning"]
    with socket.create_server(("127.0.0.1", 0)) as listener:
        environment = {**os.environ, "FAIRSHORE_BIND": f"fd://{listener.fileno()}"}
        with subprocess.Popen(command, env=environment, pass_fds=[listener.fileno()]) as server:  # noqa: S603
            try:
                yield listener.getsockname()[1]
            finally:
                server.terminate()


@contextmanager
def _meanwhile(function: str, *args: object) -> Iterator[Future[Any]]:
    """Run one of the city's functions that go on until a file appears."""
    stop_file = Path(os.environ["FAIRSHORE_HOME"], f"stop-{function}")
    with ThreadPoolExecutor(1) as pool:
        work = pool.submit(in_city, function, str(stop_file), *args)
        time.sleep(3)  # for it to start
        try:
            yield work
        finally:
            stop_file.touch()
        work.result()
    stop_file.unlink()
