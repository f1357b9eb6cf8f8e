"""LoST servers, one for each version of HTTP, that send whatever a test tells them to."""
import contextlib
import dataclasses
import http.server
import itertools
import select
import socket
import socketserver
import ssl
import threading
from collections.abc import Iterable

import h2.config
import h2.connection
import h2.events

import lost
from forest import joined, new_address

NAME = "upstream.example"
URI = "sip:centre@upstream.example"


def answer(extra="", boundary=None):
    return (f'<findServiceResponse xmlns="{lost.LOST}">'
            f'{lost.mapping(NAME, "1", "2020-01-01T00:00:00Z", boundary, URI, extra)}'
            f'<path><via source="{NAME}"/></path></findServiceResponse>').encode()


@dataclasses.dataclass
class Script:
    """A reply, in terms that both versions have. The connection then stays open, and silent."""

    pieces: Iterable[bytes] = ()  # of the body
    length: int | None = None  # as stated
    headers: Iterable[tuple[str, str]] = ()
    ends: bool = True
    interims: int = 0  # how many "100 Continue" come first
    begins: bool = True


SILENCE = Script(begins=False)


def whole(body, **more):
    return Script([body], len(body), **more)


def unfinished(body):
    return Script([body[:-1]], len(body), ends=False)


def endless():
    return Script(itertools.repeat(b" " * 65536))


class _Upstream(socketserver.ThreadingTCPServer):
    """`reply` gives the Script for each request. `requests` has the path and body of each.

    A node's probes come on connections of their own. They are answered, and counted only in `probes`.
    """

    daemon_threads = True
    request_queue_size = 1024

    def __init__(self, handler, certificate):
        super().__init__(new_address(), handler)
        self.url = f"{'https' if certificate else 'http'}://{joined(self.server_address)}/"
        self.requests, self._carriers, self.probes = [], set(), 0
        self.reply = lambda: whole(answer())
        self._tls = certificate and ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        if certificate:
            self._tls.load_cert_chain(*certificate)
            self._tls.set_alpn_protocols([self.ALPN])
        threading.Thread(target=self.serve_forever, args=(0.05,), daemon=True).start()

    def reply_to(self, path, body):
        if b"<listServices " in body:
            self.probes += 1
            return whole(answer())
        self._carriers.add(threading.current_thread())  # each connection has its own
        self.requests.append((path, body))
        return self.reply()

    @property
    def connections(self):
        """How many have carried a request."""
        return len(self._carriers)

    def finish_request(self, request, client_address):
        request.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        with contextlib.suppress(OSError):
            with self._tls.wrap_socket(request, server_side=True) if self._tls else request as stream:
                super().finish_request(stream, client_address)

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()


class _Http1Handler(http.server.BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"

    def do_POST(self):
        self._play(self.server.reply_to(self.path, self.rfile.read(int(self.headers["content-length"]))))

    do_PUT = do_POST

    def do_GET(self):
        """`waymark import` asks what a node holds before it uploads."""
        self._play(whole(b'{"datasets":[]}'))

    def _play(self, script):
        self.wfile.write(b"HTTP/1.1 100 Continue\r\n\r\n" * script.interims)
        if not script.begins:
            return
        chunked = script.length is None
        framing = ("transfer-encoding", "chunked") if chunked else ("content-length", script.length)
        head = "".join(f"{name}: {value}\r\n" for name, value in (framing, *script.headers))
        self.wfile.write(f"HTTP/1.1 200 OK\r\n{head}\r\n".encode())
        for piece in script.pieces:
            self.wfile.write(b"%x\r\n%s\r\n" % (len(piece), piece) if chunked else piece)
        if chunked and script.ends:
            self.wfile.write(b"0\r\n\r\n")

    def log_message(self, *_):
        pass


class Http1Upstream(_Upstream):
    ALPN = "http/1.1"

    def __init__(self, certificate=None):
        super().__init__(_Http1Handler, certificate)


class Http2Connection(socketserver.BaseRequestHandler):
    """Sends bodies as fast as flow control allows, the oldest first."""

    def handle(self):
        self.session = h2.connection.H2Connection(h2.config.H2Configuration(client_side=False))
        self.session.initiate_connection()
        self._arriving, self._leaving, self._is_open = {}, {}, True
        while self._is_open:
            moved = any(next(body, False) for body in list(self._leaving.values()))
            self.flush()
            if not moved or self.request.pending() or select.select([self.request], [], [], 0)[0]:
                self._receive()

    def flush(self, more=b""):
        """`more` is for frames that the library would not send."""
        self.request.sendall(self.session.data_to_send() + more)

    def hang_up(self):
        self.flush()
        self.request.shutdown(socket.SHUT_WR)
        while self.request.recv(65536):  # closing with bytes unread would reset the connection
            pass
        raise ConnectionAbortedError

    def play(self, stream, script):
        for _ in range(script.interims):
            self.session.send_headers(stream, [(":status", "100")])
        if script.begins:
            length = [] if script.length is None else [("content-length", str(script.length))]
            self.session.send_headers(stream, [(":status", "200"), *length, *script.headers])
            self._leaving[stream] = self._send_body(stream, script)

    def _send_body(self, stream, script):
        """Each step sends one frame if it can, and yields whether it did."""
        for rest in map(memoryview, script.pieces):
            while rest:
                if room := min(self.session.local_flow_control_window(stream), 16384):
                    self.session.send_data(stream, bytes(rest[:room]))
                    rest = rest[room:]
                yield room > 0
        if script.ends:
            self.session.end_stream(stream)
        del self._leaving[stream]

    def _receive(self):
        data = self.request.recv(1 << 18)
        self._is_open = bool(data)
        events = self.session.receive_data(data)
        reset = {event.stream_id for event in events if isinstance(event, h2.events.StreamReset)}
        for event in events:
            if isinstance(event, h2.events.RequestReceived):
                self._arriving[event.stream_id] = dict(event.headers)[b":path"].decode(), bytearray()
            elif isinstance(event, h2.events.DataReceived):
                self._arriving[event.stream_id][1].extend(event.data)
                self.session.acknowledge_received_data(event.flow_controlled_length, event.stream_id)
            elif isinstance(event, h2.events.StreamEnded) and event.stream_id not in reset:
                self._answer(event.stream_id)
            elif isinstance(event, h2.events.StreamReset):
                self.server.resets.append(event.error_code)
                self._leaving.pop(event.stream_id, None)
            elif isinstance(event, h2.events.ConnectionTerminated):
                self._leaving.clear()

    def _answer(self, stream):
        reply = self.server.reply_to(*self._arriving.pop(stream))
        if isinstance(reply, Script):
            self.play(stream, reply)
        else:
            reply(self, stream)


class Http2Upstream(_Upstream):
    """`reply` may also give a function of an Http2Connection and a stream, which then answers.

    A node speaks HTTP/2 only over TLS. `resets` has the code of each RST_STREAM that it sent.
    """

    ALPN = "h2"

    def __init__(self, certificate):
        self.resets = []
        super().__init__(Http2Connection, certificate)
