"""A relay of TCP on loopback, whose connections can die with no reset, as behind a firewall that forgets them."""

import select
import socket
import socketserver
import threading
from contextlib import contextmanager, suppress


class _Passing(socketserver.BaseRequestHandler):
    def handle(self):
        age = self.server.cuts
        with socket.create_connection(("127.0.0.1", self.server.target)) as far, suppress(OSError):
            ends = {self.request: far, far: self.request}
            while data := (end := select.select(ends, [], [])[0][0]).recv(65536):
                if age == self.server.cuts:
                    ends[end].sendall(data)


@contextmanager
def wire_to(port):
    """Add one to its `cuts` to silence the connections that it has. New ones work."""
    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), _Passing) as wire:
        wire.target, wire.cuts, wire.port, wire.daemon_threads = port, 0, wire.server_address[1], True
        threading.Thread(target=wire.serve_forever, daemon=True).start()
        try:
            yield wire
        finally:
            wire.shutdown()
