"""Only the page itself, on this computer, may read or drive the server."""

from flask import Flask, Response, abort, g, request

HOSTS = ("127.0.0.1", "localhost")


def guard(app: Flask) -> None:
    """Refuse what another web page sends, and let the page load nothing from elsewhere."""
    app.before_request(_refuse_strangers)
    app.after_request(_confine)


def _refuse_strangers() -> None:
    """A foreign Host is a name that was pointed here; a foreign Origin, another site's script."""
    port, host = request.environ["SERVER_PORT"], request.headers.get("Host", "").lower()
    if host not in [name if port == "80" else f"{name}:{port}" for name in HOSTS]:
        abort(403, "This server answers only to its own address.")
    reading = request.method in ("GET", "HEAD")
    origin = request.headers.get("Origin", f"http://{host}" if reading else None)
    site = request.headers.get("Sec-Fetch-Site", "none")
    following_a_link = reading and request.headers.get("Sec-Fetch-Dest") == "document"
    welcome = site in ("none", "same-origin") or (
        following_a_link and request.endpoint != "download"
    )
    if origin != f"http://{host}" or not welcome:
        abort(403, "This server answers only to its own page.")


def _confine(response: Response) -> Response:
    scripts = f"'nonce-{g.nonce}'" if "nonce" in g else "'none'"
    response.headers["Content-Security-Policy"] = (
        f"default-src 'none'; script-src {scripts}; style-src 'unsafe-inline'; img-src data:; "
        "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    )
    response.headers["X-Content-Type-Options"] = "nosniff"
    response.headers["Cross-Origin-Resource-Policy"] = "same-origin"
    response.headers["Cache-Control"] = "no-store"
    return response
