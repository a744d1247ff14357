"""The replies that the statistical services give, and a handler that plays them in turn."""

from http.server import BaseHTTPRequestHandler
from urllib.parse import unquote


def soap(body):
    return (
        '<?xml version="1.0"?><env:Envelope xmlns:env="http://schemas.xmlsoap.org/soap/envelope/">'
        f"<env:Header/><env:Body>{body}</env:Body></env:Envelope>"
    ).encode()


QUEUED = soap(
    "<ns0:syncResponse><processingTime>9</processingTime>"
    "<queued><id>a-1</id><status>SUBMITTED</status></queued></ns0:syncResponse>"
)


def state(word):
    inner = f"<ns1:key>a-1</ns1:key>\n<ns1:status>{word}</ns1:status>"
    return reply(soap(f"<ns0:asyncResponse><ns1:status>\n{inner}</ns1:status></ns0:asyncResponse>"))


def fault(code, reason):
    return soap(
        f"<S:Fault><faultcode>{code}</faultcode><faultstring>{reason}</faultstring></S:Fault>"
    )


def reply(body=b"", status=200, cut=None, tag=None, length=True, **headers):
    """Return a reply that breaks off after ``cut`` bytes. With a ``tag`` it serves ranges."""

    def send(request):
        code, content, extra = status, body, {"ETag": tag} if tag else {}
        if tag and request.headers["If-Range"] == tag:
            start = int(request.headers["Range"][6:-1])
            code, content = (206, body[start:]) if start < len(body) else (416, b"")
            span = f"{start}-{len(body) - 1}" if content else "*"
            extra["Content-Range"] = f"bytes {span}/{len(body)}"
        request.send_response(code)
        for name, value in (extra | headers | {"Content-Length": len(content)}).items():
            if length or name != "Content-Length":
                request.send_header(name.replace("_", "-"), value)
        request.end_headers()
        request.wfile.write(content[:cut])
        request.server.sent += len(content[:cut])

    return send


def hang_up(request):
    request.close_connection = True


def silence(request):
    request.rfile.read(1)  # Returns when the client gives up.


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        path = unquote(self.path)
        self.server.asked.append(path)
        replies = self.server.replies.get(path, [reply(status=404)])
        (replies.pop(0) if len(replies) > 1 else replies[0])(self)

    def log_message(self, *_):
        pass
