"""A NENA logging service that checks each event with jwcrypto, and answers as a test tells it."""
import base64
import contextlib
import http.server
import json
import socketserver
import ssl
import threading

from cryptography import x509
from jwcrypto import jwk, jws
from jwcrypto.common import base64url_decode

from forest import eventually, joined, new_address


def opened(body):
    """The header and the payload of a flattened JWS. Raises unless it is as its header says."""
    parts = json.loads(body)
    characters = set("".join(parts.values()))
    if set(parts) != {"protected", "payload", "signature"} or set("+/=") & characters:
        raise ValueError(f"not a flattened JWS in base64url: {body[:200]}")
    header = json.loads(base64url_decode(parts["protected"]))
    key = jwk.JWK(kty="oct", k="")  # what jwcrypto wants for "none"
    if header["alg"] != "none":
        signer = x509.load_der_x509_certificate(base64.b64decode(header["x5c"][0], validate=True))
        key = jwk.JWK.from_pyca(signer.public_key())
    token = jws.JWS()
    token.allowed_algs = ["EdDSA", "none"]
    token.deserialize(body, key)
    return header, json.loads(token.payload.decode("utf-8"))


class _Handler(http.server.BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def do_POST(self):
        service, length = self.server, int(self.headers["content-length"])
        body = self.rfile.read(length)
        if len(body) < length:
            return
        try:
            header, event = opened(body.decode("ascii"))
        except Exception as fault:
            service.faults.append(fault)
            raise
        service.requests.add((self.path, self.headers["content-type"]))
        if service.tls:
            service.clients.add(dict(self.connection.getpeercert()["subjectAltName"])["DNS"])
        service.tried.append((header, event))
        status = service.status(header, event)
        if status is None:
            return
        if status < 300 or status == 434:
            service.events.append(event)
        self.wfile.write(b"HTTP/1.1 %d Said\r\ncontent-length: 0\r\n\r\n" % status)

    def log_message(self, *_):
        pass


class LoggingService(http.server.ThreadingHTTPServer):
    """`status` gives the answer to each header and event; None is silence.

    `tried` has every header and event that came, and `events` those that were stored.
    """

    request_queue_size = 128

    def __init__(self, address=None, certificate=None, client_ca=None):
        super().__init__(address or new_address(), _Handler)
        self.url = f"{'https' if certificate else 'http'}://{joined(self.server_address)}/"
        self.status = lambda header, event: 201
        self.tried, self.events, self.faults = [], [], []
        self.requests, self.clients, self.tls = set(), set(), None
        if certificate:
            self.tls = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH, cafile=client_ca)
            self.tls.verify_mode = ssl.CERT_REQUIRED
            self.tls.load_cert_chain(*certificate)
        threading.Thread(target=self.serve_forever, args=(0.05,), daemon=True).start()

    def server_bind(self):
        """HTTPServer's own would look up the address's name."""
        socketserver.TCPServer.server_bind(self)

    def finish_request(self, request, client_address):
        with contextlib.suppress(OSError):
            with self.tls.wrap_socket(request, server_side=True) if self.tls else request as stream:
                super().finish_request(stream, client_address)

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()
        if self.faults:
            raise AssertionError(f"unsound events: {self.faults[:3]}")

    def exchanges(self, count, **wanted):
        """Waits for that many stored queries with these fields, each paired with its response."""
        def pairs():
            events = list(self.events)
            responses = {event["responseId"]: event for event in events if "responseId" in event}
            found = [(event, responses[event["queryId"]]) for event in events
                     if event.get("queryId") in responses and wanted.items() <= event.items()]
            return len(found) >= count and sorted(found, key=lambda pair: pair[0]["timestamp"])

        return eventually(pairs)
