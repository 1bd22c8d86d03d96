import asyncio
import socket
import subprocess
import sys
from urllib.error import HTTPError
from urllib.parse import urlsplit
from urllib.request import ProxyHandler, Request, build_opener

import psutil
import pytest
from bokeh.util.token import generate_jwt_token, generate_session_id
from tornado.httpclient import HTTPClientError, HTTPRequest
from tornado.websocket import websocket_connect

from stdcm_ui.cli import main
from stdcm_ui.serving import server
from stdcm_ui.serving.host_names import refuse_other_names

fetch = build_opener(ProxyHandler({})).open


@pytest.fixture(scope="module")
def url():
    url, stop = server.serve_in_thread("braking")
    yield url
    stop()


@pytest.fixture
def taken_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        yield listener.getsockname()[1]


def test_it_listens_on_the_loopback_alone(url):
    listening = [entry.laddr for entry in psutil.Process().net_connections() if entry.status == "LISTEN"]
    assert [address.ip for address in listening if address.port == urlsplit(url).port] == ["127.0.0.1"]


def test_the_websocket_is_refused_to_a_page_from_another_origin(url):
    async def connect(origin):
        request = HTTPRequest(f"ws{url[4:]}ws", headers={"Origin": origin})
        connection = await websocket_connect(request, subprotocols=["bokeh", generate_jwt_token(generate_session_id())])
        greeting = await connection.read_message()
        connection.close()
        return greeting

    assert "ACK" in asyncio.run(connect(url.rstrip("/")))
    with pytest.raises(HTTPClientError, match="403"):
        asyncio.run(connect(f"http://127.0.0.1:{urlsplit(url).port - 1}"))


@pytest.mark.parametrize("path", ["", "ws", "static/js/bokeh.min.js"])
@pytest.mark.parametrize("name", ["other.example", "localhost.example", "127.0.0.1.example"])
def test_other_host_names_are_refused(url, name, path):
    with pytest.raises(HTTPError, match="403: Unknown host name"):
        fetch(Request(url + path, headers={"Host": f"{name}:{urlsplit(url).port}"}))


@pytest.mark.parametrize("name", ["LocalHost", "127.0.0.1", "[::1]"])
def test_the_names_of_the_loopback_are_served(url, name):
    assert fetch(Request(f"{url}static/js/bokeh.min.js", headers={"Host": f"{name}:8000"})).status == 200


def test_a_release_of_bokeh_that_hides_its_application_gives_a_warning(caplog):
    refuse_other_names(object(), "127.0.0.1")
    assert [record.levelname for record in caplog.records] == ["WARNING"]
    assert "other host names cannot be refused" in caplog.text


@pytest.mark.parametrize("module", ["typer", "msgspec", "panel"])
def test_ctrl_c_during_start_up_prints_nothing(module):
    program = f"""
import signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)
sys.addaudithook(lambda event, what: event == "import" and what[0] == "{module}" and signal.raise_signal(signal.SIGINT))
from stdcm_ui.cli import main
sys.exit(main(["ui", "braking", "--no-browser", "--port", "0"]))
"""
    ended = subprocess.run([sys.executable, "-c", program], capture_output=True, timeout=60, check=False)
    assert (ended.returncode, ended.stdout, ended.stderr) == (130, b"", b"")


def test_no_address_reads_a_file(url, tmp_path):
    file = tmp_path / "private.json"
    file.write_bytes(b'{"name": "for no page"}')
    page = fetch(f"{url}?sample={file}").read().decode()
    assert "for no page" not in page
    for path in (file, f"/static/{file}", f"/components/stdcm_ui.shell/Window/_esm/{file}"):
        with pytest.raises(HTTPError):
            fetch(f"{url.rstrip('/')}{path}")


def test_the_usual_port_gives_way_when_it_is_in_use(taken_port, monkeypatch):
    monkeypatch.setattr(server, "DEFAULT_PORT", taken_port)
    url, stop = server.serve_in_thread("braking", port=None)
    try:
        assert urlsplit(url).port != taken_port
        assert fetch(url).status == 200
    finally:
        stop()


def test_a_port_that_was_asked_for_and_is_in_use_is_one_message(taken_port, capsys):
    assert main(["ui", "braking", "--port", str(taken_port), "--no-browser"]) == 2
    assert f"Port {taken_port} is in use" in capsys.readouterr().err


def test_a_bad_file_is_refused_before_a_server_starts(tmp_path, capsys):
    (tmp_path / "bad.json").write_text("{")
    assert main(["ui", str(tmp_path / "bad.json"), "--no-browser"]) == 2
    said = capsys.readouterr()
    assert "bad.json" in said.err
    assert not said.out
