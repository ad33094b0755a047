"""The `explore` command, and the guards of the server that each test starts."""
import html
import http.client
import json
import math
import os
import re
import signal
import socket
import time
from pathlib import Path
from urllib.parse import urlencode, urlsplit

import h5py
import pytest

from places import BUILD
from serving import explorer

# Hutchinson's equation has its Hopf point at r tau = pi/2.
HUTCHINSON = "par r=2, tau=0.5\nx'=r*x*(1-delay(x,tau))\ninit x=0.9\n"
DIAGRAM = {"vary": "tau=0:1", "no-cycles": ""}
# Takes hours, and stores few rows, since it hardly moves.
ENDLESS = "x'=1e-9*(heav(sin(1000*t))-0.5)\ninit x=1\n@ total=1e9\n"


class Client:
    def __init__(self, process):
        self.process = process
        self.address = urlsplit(process.address)

    def send(self, method, path, body=None, headers=None):
        connection = http.client.HTTPConnection(self.address.netloc, timeout=120)
        path = path if path.startswith("/") else self.address.path + path
        connection.request(method, path, body, headers or {})
        return connection

    def request(self, *arguments, **options):
        connection = self.send(*arguments, **options)
        response = connection.getresponse()
        response.body = response.read()
        connection.close()
        return response

    def run(self, analysis, options, model=HUTCHINSON, **more):
        return self.request("POST", f"{analysis}?{urlencode(options)}", model.encode(), **more)

    def workers(self):
        pid = self.process.pid
        stats = (read_if_there(path) for path in Path("/proc").glob("[0-9]*/stat"))
        return [int(stat.split()[0]) for stat in stats if re.search(rf"\) \S {pid} ", stat)]


def read_if_there(path):
    try:
        return path.read_text()
    except OSError:
        return ""


def wait_until(condition):
    for _ in range(3000):
        if condition():
            return
        time.sleep(0.02)
    pytest.fail("it did not happen within a minute")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("server")


@pytest.fixture(scope="module")
def client(folder):
    with explorer(BUILD / "bifex", "kaddar", "--no-open", "--time-limit", 600, cwd=folder,
                  env={**os.environ, "TMPDIR": str(folder)}) as process:
        yield Client(process)


def items(page):
    found = re.findall(r'<data value="([^"]*)">([^<]*)</data>', page)
    return {name: html.unescape(text) for name, text in found}


def test_it_computes_the_model_that_is_sent(client):
    result = json.loads(client.run("diagram", {**DIAGRAM, "set": "r=4"}).body)
    assert [point["parameters"]["tau"] for point in result["points"]] == [
        pytest.approx(math.pi / 8)]


def test_downloads_leave_no_file_behind(client, folder, tmp_path):
    (tmp_path / "d.h5").write_bytes(client.run("diagram", {**DIAGRAM, "view": "hdf5"}).body)
    with h5py.File(tmp_path / "d.h5") as file:
        assert file["points/parameters/tau"][0] == pytest.approx(math.pi / 4)
    assert b"0.785398" in client.run("diagram", {**DIAGRAM, "view": "csv"}).body
    assert not list(folder.iterdir())


def test_it_listens_on_loopback_alone(client):
    port = f":{client.address.port:04X}"
    lines = (read_if_there(Path("/proc/net", name)) for name in ("tcp", "tcp6"))
    rows = [line.split() for text in lines for line in text.splitlines()[1:]]
    listening = [row[1] for row in rows if row[1].endswith(port) and row[3] == "0A"]
    assert listening == ["0100007F" + port]


def test_every_path_needs_the_whole_token(client):
    token = client.address.path.strip("/")
    assert re.fullmatch("[0-9a-f]{32}", token)
    wrong = token[:-1] + ("0" if token[-1] != "0" else "1")
    for path in ("/", "/describe", f"/{token[:-1]}/", f"/{wrong}/", f"/{wrong}/describe",
                 f"/{token}x/", f"/x/../{token}/"):
        for method in ("GET", "POST"):
            response = client.request(method, path)
            assert response.status == 403 and token.encode() not in response.body


@pytest.mark.parametrize("header, value, status", [
    ("Host", "localhost:{port}", 200),
    ("Host", "rebound.invalid:{port}", 403),
    ("Host", "127.0.0.1:{port}.rebound.invalid", 403),
    ("Host", "127.0.0.1", 403),
    ("Origin", "http://127.0.0.1:{port}", 200),
    ("Origin", "http://127.0.0.1:1", 403),
    ("Origin", "http://other.invalid", 403),
    ("Origin", "null", 403),
])
def test_host_and_origin(client, header, value, status):
    headers = {header: value.format(port=client.address.port)}
    assert client.request("GET", "", headers=headers).status == status
    assert client.run("describe", {}, headers=headers).status == status


def test_a_large_request_is_refused_before_it_is_read(client):
    assert client.request("POST", "describe",
                          headers={"Content-Length": str((8 << 20) + 1)}).status == 413
    assert client.request("POST", "describe",
                          headers={"Transfer-Encoding": "chunked"}).status == 411
    assert client.run("describe", [("set", "r=1")] * 33).status == 400


def test_no_request_names_a_file(client, folder, tmp_path):
    secret = tmp_path / "secret.ode"
    secret.write_text("par hidden=1\nx'=-x\n")
    for name in ("output", "plot", "table", "view"):
        assert client.run("diagram", {**DIAGRAM, name: "written.h5"}).status == 400
    for analysis in ("verify", "sweep", "merge", "../" * 8 + str(secret)):
        assert client.run(analysis, {}).status == 404
    assert client.request("GET", "../" * 8 + str(secret)).status == 404
    for text in (str(secret), "kaddar", f"#include {secret}\n", f"table f {secret}\nx'=f(x)\n"):
        response = client.run("describe", {}, text)
        assert response.status == 400 and b"hidden" not in response.body
    assert client.run("simulate", {}, "x'=-x\n@ output=written.dat\n").status == 200
    assert not list(folder.iterdir())


def test_an_error_gives_its_line_as_plain_text(client):
    response = client.run("describe", {}, "par a=1\nx'=<b>\n")
    assert response.status == 400 and response.body.startswith(b"kaddar:2:")
    assert response.headers["Content-Type"].startswith("text/plain")
    assert response.headers["X-Content-Type-Options"] == "nosniff"


def test_the_page_may_load_nothing_and_may_not_be_framed(client):
    response = client.request("GET", "")
    policy = re.search(r'content="(default-src[^"]*)"', response.body.decode())[1]
    assert policy.startswith("default-src 'none'") and not re.search(r"unsafe|http|\*", policy)
    assert response.headers["Content-Security-Policy"] == "frame-ancestors 'none'"


def test_closing_the_connection_ends_the_work(client):
    connection = client.send("POST", "simulate", ENDLESS.encode())
    wait_until(client.workers)
    assert client.run("describe", {}).status == 200
    connection.close()
    wait_until(lambda: not client.workers())


def test_nonsense_does_not_stop_it(client):
    for nonsense in (b"\0\xff\r\n\r\n", b"POST / HTTP/1.1\r\nContent-Length: -1\r\n\r\n", b"GET"):
        with socket.create_connection((client.address.hostname, client.address.port)) as link:
            link.sendall(nonsense)
    assert client.run("describe", {}).status == 200


def test_the_time_limit_keeps_what_was_found(program):
    with explorer(program.path, "kaddar", "--no-open", "--time-limit", 0.1) as process:
        result = json.loads(Client(process).run("simulate", {}, ENDLESS).body)
    assert result["status"] == "incomplete" and 0 < result["runs"][0]["end"] < 1e9


@pytest.mark.parametrize("fate, reason", [(signal.SIGKILL, b"crashed"),
                                          (signal.SIGSTOP, b"time limit")])
def test_a_worker_that_dies_or_hangs_is_reported(program, fate, reason):
    with explorer(program.path, "kaddar", "--no-open", "--time-limit", 3) as process:
        client = Client(process)
        connection = client.send("POST", "simulate", ENDLESS.encode())
        wait_until(client.workers)
        os.kill(client.workers()[0], fate)
        response = connection.getresponse()
        assert response.status == 500 and reason in response.read()
        assert not client.workers() and client.run("describe", {}).status == 200


def test_work_is_limited_and_ends_with_the_server(program):
    with explorer(program.path, "kaddar", "--no-open", preexec_fn=lambda: os.nice(15)) as process:
        client = Client(process)
        connections = [client.send("POST", "simulate", ENDLESS.encode()) for _ in range(12)]
        wait_until(lambda: len(client.workers()) == 12)
        workers = client.workers()
        assert client.run("describe", {}).status == 503
    assert not any(Path(f"/proc/{pid}").exists() for pid in workers)
    for connection in connections:
        connection.close()


def test_it_opens_a_browser_on_the_options_given(program):
    program.write('#!/bin/sh\necho "$1" > opened\n', "xdg-open").chmod(0o755)
    with explorer(program.path, "zhang", "--vary", "TAU=1/4:2", "--preset", "figure1", "--set",
                  "K=90", cwd=program.folder,
                  env={**os.environ, "PATH": str(program.folder)}) as process:
        wait_until(lambda: read_if_there(program.folder / "opened") == process.address + "\n")
        start = items(Client(process).request("GET", "").body.decode())
    assert json.loads(start["ranges"])["varied"] == [{"name": "tau", "low": 0.25, "high": 2}]
    assert {"K": 90, "gamma": 0.5}.items() <= json.loads(start["result"])["parameters"].items()


@pytest.mark.parametrize("arguments, cause", [
    (["explore", "absent.ode"], "absent.ode"),
    (["explore", "absent.h5"], "absent.h5"),
    (["explore", "dubey", "--vary", "alfa=0:1"], "'alfa'"),
    (["explore", "dubey", "--set", "alfa=1"], "'alfa'"),
    (["explore", "dubey", "--time-limit", "0"], "--time-limit"),
    (["explore", "d.h5", "--set", "a=1"], "goes with a model"),
    (["roots", "dubey", "--plot", "p.html", "--size", "1x1"], "--size"),
    (["roots", "dubey", "--plot", "p.html", "-y", "Q"], "-y Q"),
])
def test_bad_usage(program, arguments, cause):
    done = program.run(*arguments, status=2)
    assert cause in done.stderr and done.stdout == ""
    assert not list(program.folder.iterdir())


def test_a_page_holds_the_result_as_text(program):
    model = "# </data></div><script>alert(1)</script> &lt; <!--\n" + HUTCHINSON
    program.run("simulate", program.write(model), "--time", 5, "--plot", "p.html")
    page = (program.folder / "p.html").read_text()
    result = json.loads(items(page)["result"])
    assert "<script>alert" not in page
    assert result["model"]["text"] == model and result["runs"][0]["time"][-1] == 5
