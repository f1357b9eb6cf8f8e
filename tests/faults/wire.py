"""HTTP/1.1 and HTTP/2 clients that can also send what a careful one would not."""
import collections
import http.client
import socket
import ssl

import h2.config
import h2.connection
import h2.events

import lost

Response = collections.namedtuple("Response", "status body")

PATIENCE = 120


class Client:
    """One connection. `begin` sends a request, or with `length` only its start; `response` waits."""

    def __init__(self, address, tls=None):
        self.host = "{}:{}".format(*address)
        self.socket = socket.create_connection(address, PATIENCE)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        if tls:
            tls.set_alpn_protocols([self.ALPN])
            self.socket = tls.wrap_socket(self.socket, server_hostname=address[0])

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()

    def close(self):
        self.socket.close()

    def request(self, body=b"", **options):
        self.begin(body.encode() if isinstance(body, str) else body, **options)
        return self.response()

    def ask(self, body):
        response = self.request(body)
        if response.status != 200:
            raise ConnectionError(f"HTTP {response.status}: {response.body[:200]}")
        return lost.Reply(response.body)

    def wait_for_close(self):
        try:
            while self.socket.recv(65536):
                pass
        except (ConnectionResetError, ssl.SSLEOFError):
            pass


def http1_request(body, host="lost.example", method="POST", path="/", headers=None, length=None):
    if length == "unstated":
        framing, body = "transfer-encoding: chunked", b"%x\r\n%s\r\n0\r\n\r\n" % (len(body), body)
    else:
        framing = f"content-length: {length or len(body)}"
    more = "".join(f"{name}: {value}\r\n" for name, value in (headers or {}).items())
    return f"{method} {path} HTTP/1.1\r\nhost: {host}\r\n{framing}\r\n{more}\r\n".encode() + body


class Http1(Client):
    ALPN = "http/1.1"

    def begin(self, body, **options):
        self.socket.sendall(http1_request(body, self.host, **options))

    def response(self):
        with http.client.HTTPResponse(self.socket) as response:
            try:
                response.begin()
                return Response(response.status, response.read())
            except http.client.HTTPException as error:
                raise ConnectionError(repr(error)) from error


class Http2(Client):
    ALPN = "h2"

    def __init__(self, address, tls=None):
        super().__init__(address, tls)
        self._scheme = "https" if tls else "http"
        self._statuses, self._bodies, self._ended = {}, collections.defaultdict(bytes), set()
        self._last_stream = None
        self.resets = {}  # the code of each stream that the server reset
        self.session = h2.connection.H2Connection(h2.config.H2Configuration(header_encoding="ascii"))
        self.session.initiate_connection()
        self._flush()

    def _flush(self):
        self.socket.sendall(self.session.data_to_send())

    def _receive(self):
        self._flush()
        data = self.socket.recv(1 << 18)
        if not data:
            raise ConnectionError("the server closed the connection")
        for event in self.session.receive_data(data):
            if isinstance(event, h2.events.ResponseReceived):
                self._statuses[event.stream_id] = int(dict(event.headers)[":status"])
            elif isinstance(event, h2.events.DataReceived):
                self._bodies[event.stream_id] += event.data
                self.session.acknowledge_received_data(event.flow_controlled_length, event.stream_id)
            elif isinstance(event, h2.events.StreamEnded):
                self._ended.add(event.stream_id)
            elif isinstance(event, h2.events.StreamReset):
                self._ended.add(event.stream_id)
                self.resets[event.stream_id] = event.error_code

    def begin(self, body, method="POST", path="/", headers=None, length=None):
        stream = self._last_stream = self.session.get_next_available_stream_id()
        head = {":method": method, ":scheme": self._scheme, ":authority": self.host, ":path": path}
        if length != "unstated":
            head["content-length"] = str(length or len(body))
        self.session.send_headers(stream, [*head.items(), *(headers or {}).items()])
        rest = memoryview(body)
        while rest and stream not in self._ended:
            room = min(self.session.local_flow_control_window(stream), 16384)
            if room == 0:
                self._receive()
                continue
            self.session.send_data(stream, bytes(rest[:room]))
            rest = rest[room:]
        if stream not in self._ended and length in (None, "unstated"):
            self.session.end_stream(stream)
        self._flush()
        return stream

    def has_answered(self, stream):
        """As far as has been read."""
        return stream in self._ended

    def response(self, stream=None):
        stream = stream or self._last_stream
        while stream not in self._ended:
            self._receive()
        return Response(self._statuses.pop(stream, None), self._bodies.pop(stream, b""))
