"""Who may use the server: this computer's browser, on a page of our own, with the token."""

import secrets

from flask import Flask, Response, abort, g, request

_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data: blob:; media-src 'self' blob:; "
    "object-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


def guard(app: Flask, token: str, port: int) -> None:
    hosts = {f"{name}:{port}".removesuffix(":80") for name in ("127.0.0.1", "localhost")}
    cookie = f"stopline-{port}"  # a browser shares cookies between ports

    def is_token(text: str) -> bool:
        return secrets.compare_digest(text.encode(errors="replace"), token.encode())

    @app.before_request
    def admit() -> None:
        host = request.headers.get("Host", "").lower()
        if host not in hosts or request.headers.get("Origin", f"http://{host}") != f"http://{host}":
            abort(403)
        g.brought_token = is_token(request.args.get("token", ""))
        # A page on another port of this computer is sent the cookie too, and names no Origin when it only reads.
        from_our_page = request.headers.get("Sec-Fetch-Site", "none") in ("none", "same-origin")
        if not (g.brought_token or (from_our_page and is_token(request.cookies.get(cookie, "")))):
            abort(403)

    @app.after_request
    def protect(response: Response) -> Response:
        if g.get("brought_token"):
            response.set_cookie(cookie, token, httponly=True, samesite="Strict")
        response.headers.update(_HEADERS)
        response.headers.setdefault("Cache-Control", "no-store")
        return response
