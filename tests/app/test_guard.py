"""Access control, limits, and the refusal of bad requests."""

import io
import re
import socket
import zipfile

import psutil
import pytest
from app.running import make_zip

from facerep.app.routes import create_application

# The method and path of every route, with 1 in place of each parameter.
ROUTES = [
    (method, re.sub(r"\{.*?\}", "1", route.path))
    for route in create_application(None, None).routes
    for method in route.methods
]


def test_every_route_refuses_a_wrong_token_host_or_origin(app):
    wrong_headers = [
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
        for headers in wrong_headers:
            response = app.request(method, path, headers=headers)
            assert response.status == 403, (method, path, headers)
            assert response.headers["Set-Cookie"] is None, (method, path, headers)
        assert app.request(method, f"{path}?token=wrong", headers={}).status == 403
        assert app.request(method, path, headers=app.cookie | {"Origin": app.origin}).status != 403


def test_the_token_sets_a_cookie_that_no_script_or_other_site_gets(app):
    status, _, headers = app.request("GET", f"/?token={app.token}", headers={})
    assert status == 200
    assert headers["Set-Cookie"].startswith(f"{app.cookie['Cookie']}; HttpOnly; SameSite=Strict")
    policy = headers["Content-Security-Policy"]
    assert "default-src 'none'" in policy
    assert "unsafe" not in policy


def test_it_listens_on_loopback_alone(app):
    connections = psutil.Process(app.process.pid).net_connections()
    listeners = [connection for connection in connections if connection.status == "LISTEN"]
    assert [listener.laddr.ip for listener in listeners] == ["127.0.0.1"]


def test_no_address_reaches_another_file(app):
    for path in (
        "/page/../server.py",
        "/page/..%2Fserver.py",
        "/page/..%5Cserver.py",
        "/photos/..%2F..%2Fserver.py/picture",
        "/photos/0/picture",
        "/results/..%2F/0",
    ):
        assert app.request("GET", path).status in (400, 404), path


def test_no_name_leads_out_of_the_uploads_or_of_the_saved_zip(app, samples, tmp_path):
    users_file = tmp_path / "mine.jpg"
    users_file.write_bytes(b"precious")
    entries_before = set(app.scratch.parent.iterdir())
    app.upload(str(users_file), samples[0].read_bytes())
    app.upload("..\\..\\back.jpg", samples[1].read_bytes())
    app.upload("../../../up.jpg", samples[2].read_bytes())
    app.upload("nul\0.jp\0g", samples[3].read_bytes())
    app.upload("pack.zip", make_zip({"../../../out.jpg": samples[4].read_bytes()}))
    assert sum("face" in tile for tile in app.wait_for_detection()["tiles"]) == 4
    assert users_file.read_bytes() == b"precious"
    assert set(app.scratch.parent.iterdir()) == entries_before
    assert len(list(app.scratch.iterdir())) == 1
    landmarks_zip = io.BytesIO(app.get("/downloads/landmarks"))
    names = zipfile.ZipFile(landmarks_zip).namelist()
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


def zip_that_declares(unpacked_bytes):
    """Return a tiny zip whose directory says that it unpacks to this size."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("a.jpg", b"")
        archive.filelist[0].file_size = unpacked_bytes
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("excess_bytes", "figures"),
    [
        (40 * 10**6, "20.04 GB, over the limit of 20.00 GB"),
        (1, "20,000,000,001 bytes, over the limit of 20,000,000,000 bytes"),
    ],
)
def test_a_zip_just_over_the_limit_shows_figures_that_differ(app, excess_bytes, figures):
    app.upload("large.zip", zip_that_declares(20 * 10**9 + excess_bytes))
    (tile,) = app.wait_for_detection()["tiles"]
    assert figures in tile["notes"][0]


def test_a_zip_with_too_much_in_it_is_refused_on_its_tile(app):
    app.upload("vast.zip", zip_that_declares(30 * 10**9))
    app.upload("many.zip", make_zip({f"{number}.jpg": b"" for number in range(5001)}))
    first, second = (tile["notes"][0] for tile in app.wait_for_detection()["tiles"])
    assert "30.0 GB, over the limit of 20.0 GB" in first
    assert "5,001 photos, but the limit is 5,000" in second


@pytest.mark.parametrize(
    ("path", "body"),
    [
        ("/choices", b"[1"),
        ("/choices", {"view": "other"}),
        ("/choices", {"portraitSettings": {"save_landmarks": "elsewhere"}}),
        ("/choices", {"portraitSettings": {"size": "30000x30000"}}),
        ("/choices", {"portraitSettings": {"texture": "much"}}),
        ("/choices", {"transformSettings": {"amount": float("nan")}}),
        ("/faces", {"faces": 1}),
        ("/faces", {"faces": [], "group": "unknown"}),
        ("/faces/0/points", {"points": []}),
        ("/groups", {"new": " "}),
        ("/groups", {"new": "GROUP 1"}),
        ("/groups/sort", {"column": "age"}),
        ("/groups/table?name=empty.csv", b""),
    ],
)
def test_an_invalid_request_is_refused_with_a_sentence(app, path, body):
    message = app.call(path, body, status=400)
    assert message.endswith(".")
    assert str(app.scratch) not in message
