"""Serves a text-classification model on loopback, in the format of Hugging Face's endpoints."""

import json
import sys
from http.server import BaseHTTPRequestHandler, HTTPServer

from transformers import pipeline

classify = pipeline("text-classification", model=sys.argv[1])


class Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        request = json.loads(self.rfile.read(int(self.headers["content-length"])))
        labels = classify(request["inputs"], **request["parameters"])
        reply = json.dumps(labels).encode()
        self.send_response(200)
        self.send_header("content-length", str(len(reply)))
        self.end_headers()
        self.wfile.write(reply)


server = HTTPServer(("127.0.0.1", 0), Handler)
print(f"Model: http://127.0.0.1:{server.server_port}", file=sys.stderr, flush=True)
server.serve_forever()
