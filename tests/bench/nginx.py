"""The baseline for HTTP: one nginx process that returns a constant."""

import socket
from pathlib import Path

from processes import Server, free_ports


class Nginx:
    def __init__(
        self, folder: Path, reply: str, certificate: Path, key: Path, status: int = 200
    ) -> None:
        # This nginx cannot tell the two versions apart on one plain port.
        self.http, self.http2, self.https, self.mutual = free_ports(4)
        self.reply = reply.replace("'", " ").replace("$", " ")
        kinds = ("client_body", "fastcgi", "proxy", "scgi", "uwsgi")
        config = folder / "nginx.conf"
        config.write_text(
            f"""daemon off;
master_process off;
pid nginx.pid;
error_log stderr;
events {{}}
http {{
  access_log off;
  keepalive_requests 1000000000;
  {" ".join(f"{kind}_temp_path nginx-{kind};" for kind in kinds)}
  ssl_protocols TLSv1.3;
  ssl_certificate {certificate};
  ssl_certificate_key {key};
  default_type application/lost+xml;
  server {{
    listen 127.0.0.1:{self.http};
    listen 127.0.0.1:{self.http2} http2;
    listen 127.0.0.1:{self.https} ssl http2;
    return {status} '{self.reply}';
  }}
  server {{
    listen 127.0.0.1:{self.mutual} ssl http2;
    ssl_client_certificate {certificate.with_name("ca.pem")};
    ssl_verify_client on;
    return {status} '{self.reply}';
  }}
}}
"""
        )
        command = ["/usr/sbin/nginx", "-p", folder, "-e", "stderr", "-c", config]
        self.server = Server(command, folder / "nginx.log")

    def wait(self) -> None:
        def listens() -> bool:
            socket.create_connection(("127.0.0.1", self.https)).close()
            return True

        self.server.wait_until("nginx listens", listens)
