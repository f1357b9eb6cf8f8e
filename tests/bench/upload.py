"""An import as the node gets it from another machine, which does the reading of the file."""

import threading
from contextlib import closing
from dataclasses import dataclass
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

from node import Node
from processes import Failure, run


@dataclass(frozen=True)
class Upload:
    method: str
    path: str
    body: bytes
    headers: dict[str, str]

    def send(self, node: Node) -> bytes:
        with closing(HTTPConnection("127.0.0.1", node.admin)) as connection:
            connection.request(self.method, self.path, self.body, self.headers)
            response = connection.getresponse()
            if response.status != 200:
                raise Failure(f"{self.method} {self.path}: {response.read().decode()}")
            return response.read()


def record_import(node: Node, file: Path) -> Upload:
    """Runs `waymark import` through a relay, and keeps the request that carries the dataset."""
    seen: list[Upload] = []

    class Relay(BaseHTTPRequestHandler):
        def do_GET(self) -> None:
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            seen.append(Upload(self.command, self.path, body, dict(self.headers)))
            reply = seen[-1].send(node)
            self.send_response_only(200)
            self.end_headers()
            self.wfile.write(reply)

        do_PUT = do_GET

    with HTTPServer(("127.0.0.1", 0), Relay) as relay:
        threading.Thread(target=relay.serve_forever).start()
        try:
            run([*node.import_command(file), "--admin", f"http://127.0.0.1:{relay.server_port}"])
        finally:
            relay.shutdown()
    return seen[-1]
