"""Servers on the addresses of a network namespace of their own. They note in ~/heard what they get."""
import hashlib, http.server, os, socket, socketserver, ssl, struct, threading

HOME = os.environ["HOME"]


def note(*words):
    with open(f"{HOME}/heard", "a") as heard:
        print(*words, file=heard)


class Web(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        note(self.headers["Host"], self.path)
        self.answer(b"x" * 20_000_000 if self.path == "/large" else b"hello\n")

    def do_POST(self):
        self.answer(hashlib.sha256(self.rfile.read(int(self.headers["Content-Length"]))).hexdigest().encode())

    def answer(self, body):
        self.send_response(200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


class SpeaksFirst(socketserver.StreamRequestHandler):
    def handle(self):
        note("connected", self.request.getsockname()[1])
        self.wfile.write(b"220 ready\n")
        said = self.rfile.read()
        note("said", len(said))
        self.wfile.write(b"bye\n")


class Breaks(socketserver.BaseRequestHandler):
    def handle(self):
        self.request.recv(1)
        self.request.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        self.request.close()


class Datagrams(socketserver.BaseRequestHandler):
    def handle(self):
        note("datagram", self.request[0].decode())


class Streams(socketserver.ThreadingTCPServer):
    address_family, request_queue_size, daemon_threads = socket.AF_INET6, 512, True

    def handle_error(self, *_):
        pass


servers = [Streams(("::", port), kind) for port, kind in [(80, Web), (443, Web), (8443, Web), (25, SpeaksFirst), (5432, SpeaksFirst), (7, Breaks)]]
tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
tls.load_cert_chain(f"{HOME}/cert", f"{HOME}/key")
for server in servers[1:3]:
    server.socket = tls.wrap_socket(server.socket, server_side=True, do_handshake_on_connect=False)
servers += [socketserver.UDPServer(("0.0.0.0", port), Datagrams) for port in (443, 8125)]
# Its queue is full, so it answers nothing, as an address with a broken route does.
silent = socket.create_server(("2001:db8::9", 81), family=socket.AF_INET6, backlog=0)
filler = socket.create_connection(("2001:db8::9", 81))
servers.append(socketserver.TCPServer(("192.0.2.9", 81), Web))
for server in servers:
    threading.Thread(target=server.serve_forever).start()
note("ready")
