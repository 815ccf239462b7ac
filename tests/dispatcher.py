"""A dispatcher without a browser: what the page sends, over a real connection to its server."""

import html
import json
import re
import time
from http.client import HTTPConnection
from io import BytesIO
from typing import NamedTuple
from urllib.parse import urlsplit

from werkzeug.datastructures import FileStorage, MultiDict
from werkzeug.test import encode_multipart

PATIENCE = 600
"""Seconds to wait for a search, which may have to be compiled on a busy machine."""


class Reply(NamedTuple):
    status: int
    body: bytes
    headers: dict

    @property
    def json(self):
        return json.loads(self.body)


class Dispatcher:
    def __init__(self, address):
        self.host = urlsplit(address).netloc

    def request(self, method, path, body=None, **headers):
        connection = HTTPConnection(self.host, timeout=PATIENCE)
        given = {key.replace("_", "-"): value for key, value in headers.items() if value}
        try:
            connection.request(method, path, body, given)
            reply = connection.getresponse()
            return Reply(reply.status, reply.read(), dict(reply.getheaders()))
        finally:
            connection.close()

    def status(self):
        return self.request("GET", "/status").json

    def page(self, path):
        reply = self.request("GET", path)
        assert reply.status == 200, reply.body
        return reply.body.decode()

    def reads(self, path):
        """The words on a page."""
        body = re.sub(r"(?s)<(style|script).*?</\1>|<[^>]*>", " ", self.page(path))
        return " ".join(html.unescape(body).split())

    def send(self, action, files=None, headers=None, **values):
        form = MultiDict(self.status()["revision"] | {k: str(v) for k, v in values.items()})
        for name, content in (files or {}).items():
            data = content.encode() if isinstance(content, str) else content
            form.add("file", FileStorage(BytesIO(data), name))
        boundary, body = encode_multipart(form)
        usual = {"Origin": f"http://{self.host}"}
        usual["Content-Type"] = f"multipart/form-data; boundary={boundary}"
        return self.request("POST", f"/do/{action}", body, **usual | (headers or {}))

    def do(self, action, **values):
        reply = self.send(action, **values)
        assert reply.status == 200, reply.body
        return reply.json

    def refusal(self, action, **values):
        reply = self.send(action, **values)
        assert reply.status == 422, reply.body
        return reply.json["error"]

    def wait(self, until=lambda searching: not searching):
        end = time.monotonic() + PATIENCE
        while not until(searching := self.status()["searching"]):
            assert time.monotonic() < end, searching
            time.sleep(0.2)
        return searching

    def wait_for_a_plan(self):
        """Until the running search has a plan to keep."""
        return self.wait(lambda searching: searching["share"] is not None)
