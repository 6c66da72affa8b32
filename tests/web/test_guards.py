"""Each guard, against a server that these tests start."""

import mimetypes
import re
import socket

import pytest
import yaml

import fairmatch
from fairmatch.web.app import create_app
from fairmatch.web.forms import code_of
from fairmatch.web.guards import MOST_UPLOAD_BYTES
from fairmatch.web.served import Served
from tests.support import ROOT, lists_by_name
from tests.web.server import Server

FILES = "rounds/guarded/files"


@pytest.fixture(scope="session")
def guarded(server):
    """A round with the workshops in it."""
    server.request("", {"do": "begin", "title": "guarded"})
    server.submit(FILES, do="example", example="workshops")
    assert "P01" in server.request(FILES).text
    return server.folder / "guarded"


def test_it_listens_on_one_loopback_address(server):
    assert server.address.startswith("http://127.0.0.1:")
    with pytest.raises(OSError):  # A socket on all addresses would answer at this one too.
        socket.create_connection(("127.0.0.2", server.port), timeout=2).close()


def test_nothing_is_served_without_the_secret(server, guarded):
    secret = server.prefix.strip("/")
    assert len(secret) >= 32
    for start in ("/", f"/{secret[:-1]}/", f"/{secret}x/", f"/{secret.swapcase()}/", "/%C3%A9/"):
        for path in ("", FILES, "static/page.js"):
            reply = server.request(start + path)
            assert reply.status == 403
            assert secret not in reply.text + str(reply.headers)
    assert server.request(f"/{secret}").status == 308


def test_another_host_name_is_refused(server, guarded):
    port = server.port
    for host in ("rebound.invalid", f"rebound.invalid:{port}", f"127.0.0.1.invalid:{port}"):
        assert server.request(FILES, Host=host).status == 403
    assert server.request(FILES, Host=f"127.0.0.1:{port + 1}").status == 403
    assert server.request(FILES, Host=f"localhost:{port}").status == 200


def test_another_origin_is_refused(server, guarded):
    before = (guarded / "round.yaml").read_bytes()
    form = {"do": "take-back", "table": "merits", "revision": server.revision(FILES)}
    for origin in (None, "null", "http://site.invalid", f"http://127.0.0.1:{server.port + 1}"):
        assert server.request(FILES, form, Origin=origin).status == 403
    assert server.request(FILES, Origin="http://site.invalid").status == 403
    assert (guarded / "round.yaml").read_bytes() == before


def test_every_reply_is_confined(server, guarded):
    for path in ("", FILES, "static/base.css", "nothing", "/"):
        headers = server.request(path).headers
        policy = headers["Content-Security-Policy"]
        assert "default-src 'none'" in policy and "frame-ancestors 'none'" in policy
        assert "unsafe" not in policy
        assert "no-store" in headers["Cache-Control"]


def test_no_request_reaches_a_path_outside(server, guarded, tmp_path):
    outside = fairmatch.Round.create(tmp_path / "private", {"market.preferences": {"Zed": ["a"]}})
    (server.folder / "link").symlink_to(outside.folder)
    up = "..%2F" * 12
    for path in (
        "rounds/link/files",
        "rounds/../files",
        f"rounds/{up}{str(outside.folder).replace('/', '%2F')}/files",
        "rounds/guarded/downloads/round.yaml",
        "rounds/guarded/downloads/..%2Fround.yaml",
        "static/../server.py",
        "static/..%2Fserver.py",
    ):
        assert server.request(path).status == 404, path
    assert server.request("", {"do": "begin", "title": "../escaped"}).status == 303
    assert (server.folder / "_escaped/round.yaml").is_file()
    assert not (server.folder.parent / "escaped").exists()
    for action in ("rename", "copy", "delete"):
        form = {"do": action, "title": "taken", "sure": "on"}
        assert server.request("", form | {"round": ".."}).status == 400, action


def test_no_request_names_a_class_or_a_file(server, guarded):
    rules, path, target = "rounds/guarded/rules", str(ROOT / "README.md"), "pathlib.Path"
    extras = {"_target_": target, "gamma._target_": target, "market.limits": path, "policy": "mix"}
    assert server.submit(rules, do="save", sigma="2", **extras).status == 303
    for screen, form in (
        (rules, {"do": "save", "aim": "mix"}),
        (rules, {"do": "save", "under_minimum": path}),
        (rules, {"do": "save", "sigma": "${oc.env:HOME}"}),
        (rules, {"do": "save", "places": path}),
        (FILES, {"do": "same-seats", "seats": path}),
        (FILES, {"do": "example", "example": "../tests"}),
        (FILES, {"do": "also", "table": "merits", "holds": "_target_"}),
        (FILES, {"do": "assign", f"holds-{path}": "limits"}),
        (FILES, {"do": "assign", f"holds-{code_of(path)}": "limits"}),
        (FILES, {"do": "also", "table": "merits", "holds": "limits", "sheet": path}),
        (FILES, {"do": "remove", "file": path}),
        (FILES, {"do": "remove", "file": "../round.yaml"}),
        (FILES, {"do": "roles", "table": "merits", "role-1": "_target_"}),
        (FILES, {"do": "settings", "table": "merits", "encoding": "'zlib'"}),
        (FILES, {"do": "__init__"}),
    ):
        assert server.submit(screen, **form).status == 400, form
    assert not re.search("_target_|README|mix|oc.env", (guarded / "round.yaml").read_text())


def test_an_upload_past_the_limit_is_refused_before_it_is_sent(server, guarded):
    assert f"up to {MOST_UPLOAD_BYTES // 10**6} MB" in server.request(FILES).text
    # The body never comes, so a server that waited for it would give no answer.
    assert server.request(FILES, {}, **{"Content-Length": MOST_UPLOAD_BYTES + 1}).status == 413


@pytest.mark.slow
def test_the_page_refuses_a_large_file_itself(organiser, tmp_path):
    with (tmp_path / "large.csv").open("wb") as file:
        file.truncate(MOST_UPLOAD_BYTES + 1)
    organiser.page.set_input_files("#upload-files", tmp_path / "large.csv")
    assert "over the limit of 200 MB" in organiser.error


def test_an_error_keeps_what_was_entered_even_without_script(server, guarded):
    form = {"do": "save", "form": "rules", "sigma": "a <lot>", "places": "3", "aim": "honesty"}
    reply = server.submit("rounds/guarded/rules", **form)
    assert reply.status == 400
    assert 'value="a &lt;lot&gt;"' in reply.text and 'name="places" value="3"' in reply.text
    assert re.search(r'value="honesty" required\s+checked', reply.text)


@pytest.mark.slow
def test_names_headers_and_file_names_stay_text(organiser, server):
    page, markup = organiser.page, "<img src=x onerror=alert(1)>"
    lists = {markup: ["_target_", "=1+1"], "{{ 7*7 }}": ["${oc.env:HOME}", "007"]}
    rows = [[f"Name ${{x}} {markup}", "Choice 1", "Choice 2"], *([x, *lists[x]] for x in lists)]
    content = "".join(",".join(row) + "\n" for row in rows).encode()
    file = {"name": f"../../{markup}${{y}}'.csv", "mimeType": "text/html", "buffer": content}
    page.set_input_files("#upload-files", file)
    organiser.settle()
    page.locator("#assign select").select_option("preferences")
    organiser.press("Read the file")
    for role in ("Not used", "Name"):  # So that the header is written into round.yaml.
        organiser.give_role(rows[0][0], role)
    for resource in ("_target_", "=1+1", "${oc.env:HOME}", "007"):
        page.get_by_label(f"Seats of {resource}").fill("1")
    organiser.press("Use these seats")
    assert lists_by_name(organiser.market) == {x: [[y] for y in lists[x]] for x in lists}
    stored = yaml.safe_load((organiser.folder / "round.yaml").read_text())["market"]["preferences"]
    assert (organiser.folder / stored).parent == organiser.folder / "uploads"
    assert markup in page.inner_text("#lists") and not page.locator("main img").count()

    fairmatch.Round(organiser.folder).run()
    organiser.go("Results")
    page.get_by_role("link", name=markup).click()
    organiser.wait_for("You have a place at _target_,")
    assert "{{ 7*7 }}" in page.inner_text("#rosters") and not page.locator("main img").count()


@pytest.mark.slow
def test_a_script_that_got_into_the_page_would_not_run(server, browser):
    page = browser.new_page()
    page.goto(server.address)
    blocked = page.evaluate("""() => new Promise((resolve) => {
      document.addEventListener("securitypolicyviolation", (event) => resolve(event.blockedURI));
      const script = Object.assign(document.createElement("script"), { text: "window.ran = true" });
      document.head.append(script);
      if (window.ran) resolve("nothing");
    })""")
    assert blocked == "inline"
    assert page.evaluate("window.ran") is None
    page.close()


def test_the_script_is_sent_as_one_whatever_the_system_calls_it(tmp_path, monkeypatch):
    mimetypes.init()
    monkeypatch.setitem(mimetypes.types_map, ".js", "text/plain")  # As Windows' registry may say.
    with create_app(Served(tmp_path)).test_client().get("/static/page.js") as script:
        assert script.mimetype == "text/javascript"


def test_a_port_in_use_or_a_file_is_refused_by_name(server, cli, write):
    assert "choose another with --port" in cli(f"serve --port {server.port}", code=1).err
    assert "--port must be" in cli("serve --port 70000", code=2).err
    assert "is a file" in cli("serve", write("form.csv", "a"), code=1).err


@pytest.mark.slow
def test_one_round_is_served_alone_and_not_made_by_looking(tmp_path):
    fairmatch.Round.create(tmp_path / "other", {"market.preferences": {"Zed": ["a"]}})
    with Server(tmp_path, "spring") as server:
        assert server.request("").headers["Location"] == f"{server.prefix}rounds/spring/files"
        for screen in ("files", "rules", "preview", "draw", "results", "changes"):
            assert server.request(f"rounds/spring/{screen}").status == 200
        assert server.request("rounds/other/files").status == 404
        assert server.request("", {"do": "begin", "title": "more"}).status == 400
    assert not (tmp_path / "spring").exists()
