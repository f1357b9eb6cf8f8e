#!/usr/bin/env python3
"""Holds waymark-notifier at a number of subscriptions and a rate of publications, over UDP.

Each target has one watcher, whose filter is either a <moved> or a polygon. A target publishes a
circle of uncertainty, and each fourth publication is a move that its watcher must hear of.
Exits 1 unless every publication was accepted and exactly those moves were notified.
"""
import argparse
import math
import re
import select
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[1] / "harness"))

from processes import free_ports, memory, processor_seconds

NAMESPACES = 'xmlns:gml="http://www.opengis.net/gml" xmlns:gs="http://www.opengis.net/pidflo/1.0"'
SYSTEM = 'srsName="urn:ogc:def:crs:EPSG::4326"'
HEADER = re.compile(r"^(Via|From|To|Call-ID|CSeq|SIP-ETag): (.*)\r$", re.M)
WINDOW = 50  # requests under way while setting up
RESEND_SECONDS = 0.5


def filter_of(target):
    if target % 2:
        condition = "<lf:moved>500</lf:moved>"
    else:
        turns = [2 * math.pi * (n % 100) / 100 for n in range(101)]
        ring = " ".join(f"{47 + 0.01 * math.sin(t):.6f} {11 + 0.01 * math.cos(t):.6f}" for t in turns)
        condition = (f"<lf:enterOrExit><gml:Polygon {SYSTEM}><gml:exterior><gml:LinearRing>"
                     f"<gml:posList>{ring}</gml:posList></gml:LinearRing></gml:exterior>"
                     "</gml:Polygon></lf:enterOrExit>")
    return (f'<filter-set xmlns="urn:ietf:params:xml:ns:simple-filter" {NAMESPACES} '
            'xmlns:lf="urn:ietf:params:xml:ns:location-filter">'
            f'<filter id="f"><trigger>{condition}</trigger></filter></filter-set>')


def pidf_of(target, position):
    return (f'<presence xmlns="urn:ietf:params:xml:ns:pidf" {NAMESPACES} '
            f'xmlns:gp="urn:ietf:params:xml:ns:pidf:geopriv10" entity="pres:{target}@load.example">'
            f'<tuple id="t"><status><gp:geopriv><gp:location-info><gs:Circle {SYSTEM}>'
            f'<gml:pos>{position}</gml:pos><gs:radius uom="urn:ogc:def:uom:EPSG::9001">30</gs:radius>'
            "</gs:Circle></gp:location-info><gp:usage-rules/></gp:geopriv></status></tuple></presence>")


class Load:
    """All the devices and watchers, on one socket."""

    def __init__(self, port):
        self.socket = socket.socket(type=socket.SOCK_DGRAM)
        self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4 << 20)
        self.socket.connect(("127.0.0.1", port))
        self.address = "127.0.0.1:%d" % self.socket.getsockname()[1]
        self.serial = self.resent = self.refused = 0
        self.pending = {}  # by Call-ID, in the order last sent
        self.tags, self.moves = {}, {}
        self.seen, self.expected, self.heard, self.delays = set(), [], [], []

    def request(self, method, target, headers, body):
        self.serial += 1
        uri = f"sip:{target}@load.example"
        message = (f"{method} {uri} SIP/2.0\r\nVia: SIP/2.0/UDP {self.address};branch=z9hG4bK{self.serial}\r\n"
                   f"From: <{uri}>;tag=1\r\nTo: <{uri}>\r\nCall-ID: {self.serial}\r\nCSeq: 1 {method}\r\n"
                   f"Max-Forwards: 70\r\nContact: <sip:{target}@{self.address}>\r\nEvent: presence\r\n"
                   f"{headers}Content-Length: {len(body)}\r\n\r\n{body}").encode()
        now = time.monotonic()
        self.pending[str(self.serial)] = (target, message, now, now)
        self.socket.send(message)

    def position(self, target):
        return f"{47 + 0.02 * (self.moves.get(target, 0) % 2):.6f} {11 + self.serial % 100 / 1e6:.6f}"

    def publish(self, target, moves=False):
        self.moves[target] = self.moves.get(target, 0) + moves
        position = self.position(target)
        if moves:
            self.expected.append((target, position))
        match = f"SIP-If-Match: {self.tags.pop(target)}\r\n" if target in self.tags else ""
        self.request("PUBLISH", target, match + "Content-Type: application/pidf+xml\r\n",
                     pidf_of(target, position))

    def subscribe(self, target):
        self.request("SUBSCRIBE", target, "Content-Type: application/simple-filter+xml\r\n",
                     filter_of(target))

    def take(self, message):
        headers = dict(HEADER.findall(message))
        if message.startswith("NOTIFY"):
            echo = "".join(f"{name}: {value}\r\n" for name, value in headers.items())
            self.socket.send(f"SIP/2.0 200 OK\r\n{echo}Content-Length: 0\r\n\r\n".encode())
            if headers["Via"] not in self.seen:
                self.seen.add(headers["Via"])
                position = re.search("<gml:pos>(.*?)<", message)
                self.heard.append((int(message[11:message.index("@")]), position and position[1]))
        elif not message.startswith("SIP/2.0 1") and headers["Call-ID"] in self.pending:
            target, _, began, _ = self.pending.pop(headers["Call-ID"])
            self.delays.append(time.monotonic() - began)
            self.refused += not message.startswith("SIP/2.0 200")
            if "SIP-ETag" in headers:
                self.tags[target] = headers["SIP-ETag"]

    def pump(self, seconds):
        wait = max(seconds, 0)
        while select.select([self.socket], [], [], wait)[0]:
            self.take(self.socket.recv(65535).decode())
            wait = 0
        now = time.monotonic()
        while self.pending:
            key = next(iter(self.pending))
            target, message, began, sent = self.pending[key]
            if now - sent < RESEND_SECONDS:
                break
            if now - began > 30:
                sys.exit("the notifier does not answer")
            del self.pending[key]
            self.pending[key] = (target, message, began, now)
            self.socket.send(message)
            self.resent += 1

    def drain(self, notifications):
        deadline = time.monotonic() + 30
        while (self.pending or len(self.heard) < notifications) and time.monotonic() < deadline:
            self.pump(0.05)
        self.pump(0.3)

    def set_up(self, count):
        for send in (self.publish, self.subscribe):
            for target in range(count):
                send(target)
                while len(self.pending) >= WINDOW:
                    self.pump(0.05)
        self.drain(count)
        if len(self.heard) != count or self.refused:
            sys.exit(f"only {len(self.heard)} of {count} subscriptions began")
        self.heard, self.delays, self.resent = [], [], 0

    def run(self, count, rate, seconds):
        start = time.monotonic()
        for n in range(rate * seconds):
            while (left := start + n / rate - time.monotonic()) > 0:
                self.pump(left)
            self.publish(n % count, moves=(n % count // 2 + n // count) % 4 == 0)
            self.pump(0)
        return time.monotonic() - start


def megabytes(pid, field):
    return memory(pid, field) / (1 << 20)


def measure(pid, port, options):
    load = Load(port)
    load.set_up(options.subscriptions)
    idle, before = megabytes(pid, "VmRSS"), processor_seconds(pid)
    elapsed = load.run(options.subscriptions, options.rate, options.seconds)
    load.drain(len(load.expected))
    share = (processor_seconds(pid) - before) / elapsed
    delays = sorted(load.delays)
    exact = sorted(load.heard) == sorted(load.expected)
    print(f"subscriptions  {options.subscriptions}\n"
          f"publications   {len(delays)} in {elapsed:.1f} s, {load.refused} refused, {load.resent} resent\n"
          f"notifications  {len(load.heard)} of {len(load.expected)}, "
          f"{'each the right one' if exact else 'NOT the right ones'}\n"
          f"response       median {delays[len(delays) // 2] * 1e3:.2f} ms, "
          f"99th percentile {delays[len(delays) * 99 // 100] * 1e3:.1f} ms\n"
          f"server CPU     {share:.1%} of one core\n"
          f"server memory  {idle:.0f} MiB once subscribed, {megabytes(pid, 'VmHWM'):.0f} MiB at most")
    return exact and not load.refused and not load.pending


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--program", default=Path(__file__).parents[2] / "build/bin/waymark-notifier")
    parser.add_argument("--subscriptions", type=int, default=10_000)
    parser.add_argument("--rate", type=int, default=1000, help="publications a second")
    parser.add_argument("--seconds", type=int, default=10)
    options = parser.parse_args()
    (port,) = free_ports(1)
    with tempfile.NamedTemporaryFile("w", suffix=".toml") as config:
        config.write(f'listen = "127.0.0.1:{port}"\ntrusted_proxies = ["127.0.0.1"]\n')
        config.flush()
        with subprocess.Popen([options.program, "--config", config.name], stderr=subprocess.PIPE) as server:
            try:
                if b"started" not in (line := server.stderr.readline()):
                    sys.exit(line.decode())
                return 0 if measure(server.pid, port, options) else 1
            finally:
                server.kill()


if __name__ == "__main__":
    sys.exit(main())
