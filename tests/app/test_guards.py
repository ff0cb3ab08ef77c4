"""Who is let in, and what a request can reach."""

import io
import re
import socket
import zipfile

import psutil
import pytest
from app.running import zipped

from facerep.app.routes import application

ROUTES = [
    (method, re.sub(r"\{.*?\}", "1", route.path))
    for route in application(None, None).routes
    for method in route.methods
]


def test_every_route_refuses_strangers(app):
    strangers = [
        {},
        {"Cookie": f"facerep-{app.port}=wrong"},
        {"Cookie": f"facerep-{app.port}=é"},
        app.cookie | {"Host": f"example.org:{app.port}"},
        app.cookie | {"Host": "127.0.0.1:1"},
        app.cookie | {"Origin": "http://example.org"},
        app.cookie | {"Origin": "http://127.0.0.1:1"},
        app.cookie | {"Origin": "null"},
    ]
    assert len(ROUTES) > 20
    for method, path in [*ROUTES, ("GET", "/nowhere")]:
        for headers in strangers:
            status, _, answer = app.request(method, path, headers=headers)
            assert (status, answer["Set-Cookie"]) == (403, None), (method, path, headers)
        assert app.request(method, f"{path}?token=wrong", headers={})[0] == 403
        assert app.request(method, path, headers=app.cookie | {"Origin": app.origin})[0] != 403


def test_the_token_sets_a_cookie_that_no_script_or_other_site_gets(app):
    status, _, headers = app.request("GET", f"/?token={app.token}", headers={})
    assert status == 200
    assert headers["Set-Cookie"].startswith(f"{app.cookie['Cookie']}; HttpOnly; SameSite=Strict")
    policy = headers["Content-Security-Policy"]
    assert "default-src 'none'" in policy and "unsafe" not in policy


def test_it_listens_on_loopback_alone(app):
    sockets = psutil.Process(app.process.pid).net_connections()
    assert [each.laddr.ip for each in sockets if each.status == "LISTEN"] == ["127.0.0.1"]


def test_no_address_reaches_another_file(app):
    for path in (
        "/page/../server.py",
        "/page/..%2Fserver.py",
        "/page/..%5Cserver.py",
        "/photos/..%2F..%2Fserver.py/picture",
        "/photos/0/picture",
        "/results/..%2F/0",
    ):
        assert app.request("GET", path)[0] in (400, 404), path


def test_no_name_leads_out_of_the_uploads_or_of_the_saved_zip(app, samples, tmp_path):
    (mine := tmp_path / "mine.jpg").write_bytes(b"precious")
    around = set(app.scratch.parent.iterdir())
    app.upload(str(mine), samples[0].read_bytes())
    app.upload("..\\..\\back.jpg", samples[1].read_bytes())
    app.upload("../../../up.jpg", samples[2].read_bytes())
    app.upload("nul\0.jp\0g", samples[3].read_bytes())
    app.upload("pack.zip", zipped({"../../../out.jpg": samples[4].read_bytes()}))
    assert sum("face" in tile for tile in app.searched()["tiles"]) == 4
    assert mine.read_bytes() == b"precious"
    assert set(app.scratch.parent.iterdir()) == around and len([*app.scratch.iterdir()]) == 1
    names = zipfile.ZipFile(io.BytesIO(app.get("/downloads/landmarks"))).namelist()
    assert len(names) == 4
    assert all(name.startswith("landmarks") and ".." not in name for name in names)


def test_a_file_over_the_limit_is_refused_before_it_is_sent(app):
    with socket.create_connection(("127.0.0.1", app.port), timeout=60) as connection:
        connection.sendall(
            f"POST /photos?name=big.zip&token={app.token} HTTP/1.1\r\n"
            f"Host: 127.0.0.1:{app.port}\r\nConnection: close\r\n"
            "Content-Length: 5000000000\r\n\r\n".encode()
        )
        assert b"big.zip is over the limit of 4.0 GB" in connection.makefile("rb").read()


def test_a_zip_with_too_much_in_it_is_refused_on_its_tile(app):
    with zipfile.ZipFile(vast := io.BytesIO(), "w") as archive:
        archive.writestr("a.jpg", b"")
        archive.filelist[0].file_size = 30 * 10**9
    app.upload("vast.zip", vast.getvalue())
    app.upload("many.zip", zipped({f"{number}.jpg": b"" for number in range(5001)}))
    first, second = (tile["notes"][0] for tile in app.searched()["tiles"])
    assert "30.0 GB, over the limit of 20.0 GB" in first
    assert "5,001 photos, and the app takes 5,000" in second


@pytest.mark.parametrize(
    ("path", "body"),
    [
        ("/choices", b"[1"),
        ("/choices", {"view": "other"}),
        ("/choices", {"look": {"save_landmarks": "elsewhere"}}),
        ("/choices", {"look": {"size": "30000x30000"}}),
        ("/choices", {"look": {"texture": "much"}}),
        ("/choices", {"slide": {"amount": float("nan")}}),
        ("/faces", {"faces": 1}),
        ("/faces", {"faces": [], "group": "unknown"}),
        ("/faces/0/points", {"points": []}),
        ("/groups", {"new": " "}),
        ("/groups", {"new": "GROUP 1"}),
        ("/groups/sort", {"column": "age"}),
        ("/groups/table?name=empty.csv", b""),
    ],
)
def test_a_senseless_request_is_refused_in_words(app, path, body):
    message = app.ask(path, body, status=400)
    assert message.endswith(".") and str(app.scratch) not in message
