"""A LoST server that sends whatever a test tells it to."""
import contextlib
import http.server
import threading

import lost
from forest import joined, new_address

NAME = "upstream.example"
URI = "sip:centre@upstream.example"


def answer(extra="", boundary=None):
    return (f'<findServiceResponse xmlns="{lost.LOST}">'
            f'{lost.mapping(NAME, "1", "2020-01-01T00:00:00Z", boundary, URI, extra)}'
            f'<path><via source="{NAME}"/></path></findServiceResponse>').encode()


def whole(body):
    return b"HTTP/1.1 200 OK\r\nContent-Length: %d\r\n\r\n%s" % (len(body), body)


class _Handler(http.server.BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"

    def handle(self):
        with contextlib.suppress(OSError):
            super().handle()

    def do_POST(self):
        self.server.requests.append((self.path, self.rfile.read(int(self.headers["content-length"]))))
        for piece in self.server.reply():
            self.wfile.write(piece)

    do_PUT = do_POST

    def log_message(self, *_):
        pass

    def do_GET(self):
        """`waymark import` asks what a node holds before it uploads."""
        self.wfile.write(whole(b'{"datasets":[]}'))


class Upstream(http.server.ThreadingHTTPServer):
    """`reply` returns the pieces to send. The connection then stays open, and silent."""

    request_queue_size = 1024

    def __init__(self):
        super().__init__(new_address(), _Handler)
        self.url = f"http://{joined(self.server_address)}/"
        self.requests = []
        self.reply = lambda: [whole(answer())]
        threading.Thread(target=self.serve_forever, args=(0.05,), daemon=True).start()

    def server_bind(self):
        # The usual one asks DNS for this address's name.
        http.server.socketserver.TCPServer.server_bind(self)

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()
