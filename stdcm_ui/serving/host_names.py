"""Keeps other sites away from a server on the loopback, which they could reach by pointing a name of theirs at it."""

import ipaddress
import logging
import re
import socket

from bokeh.server.server import Server
from tornado.web import Application, HTTPError, RequestHandler

log = logging.getLogger(__name__)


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


def refuse_other_names(server: Server, host: str) -> None:
    """For every path, the websocket's too. `host` is what the server was told to listen on."""
    # Bokeh has no public name for its application, and its public `extra_patterns` come after the page and websocket.
    application = getattr(server, "_tornado", None)
    if not isinstance(application, Application):
        log.warning(
            "With this release of Bokeh, requests under other host names cannot be refused. "
            "Pages of other sites are still refused the websocket."
        )
        return
    own = rf"localhost\.?|127(\.\d{{1,3}}){{3}}|\[::1]|{re.escape(host.lower())}"
    application.add_handlers(rf"(?!({own})$).*", [(r".*", _Refusal)])
