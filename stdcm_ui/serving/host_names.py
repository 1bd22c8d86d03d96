"""Keeps other sites away from a server on the loopback, which they could reach by pointing a name of theirs at it."""

import ipaddress
import re
import socket

from tornado.web import Application, HTTPError, RequestHandler


class _Refusal(RequestHandler):
    def prepare(self) -> None:
        raise HTTPError(403, reason="Unknown host name")

    def log_exception(self, *_: object) -> None:
        """A stranger's knocking is no fault of the server."""


def is_loopback(host: str) -> bool:
    try:
        addresses = [str(entry[4][0]) for entry in socket.getaddrinfo(host, 0)]
    except OSError:
        return False
    return all(ipaddress.ip_address(address).is_loopback for address in addresses)


def refuse_other_names(application: Application, host: str) -> None:
    """For every path, the websocket's too. `host` is what the server was told to listen on."""
    own = rf"localhost\.?|127(\.\d{{1,3}}){{3}}|\[::1]|{re.escape(host.lower())}"
    application.add_handlers(rf"(?!({own})$).*", [(r".*", _Refusal)])
