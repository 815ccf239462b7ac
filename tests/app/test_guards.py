"""Who may talk to the server, and what an upload may do."""

import tomllib

import pytest

from farmsim import InputError
from farmsim._app import server, uploads

LIST = "Field,Lat,Lon,Area (ha)\nNorth,52.1,11.3,10\n"


def files_in(folder):
    return {p.relative_to(folder).as_posix() for p in folder.rglob("*") if p.is_file()}


def test_the_server_listens_on_loopback_only():
    with server._listen(0) as listener:
        assert listener.getsockname()[0] == "127.0.0.1"


def test_a_taken_port_is_named(user, tmp_path):
    port = int(user.host.split(":")[1])
    with pytest.raises(InputError, match=f"--port {port}"), server.Server(tmp_path / "b", port):
        pass


def test_a_second_server_is_told_where_the_folder_is_open(user, folder):
    with pytest.raises(InputError, match=f"open already.*{user.host}"), server.Server(folder, 0):
        pass


@pytest.mark.parametrize(
    "host", ["farm.example:PORT", "127.0.0.1.farm.example:PORT", "localhost:1"]
)
def test_a_foreign_host_reads_and_changes_nothing(user, folder, host):
    port = user.host.split(":")[1]
    host = host.replace("PORT", port)
    assert user.request("GET", "/fields", Host=host).status == 403
    assert user.send("example", headers={"Host": host, "Origin": f"http://{host}"}).status == 403
    assert not (folder / "farm.toml").exists()
    assert user.request("GET", "/fields", Host=f"localhost:{port}").status == 200


@pytest.mark.parametrize("origin", ["http://farm.example", "http://127.0.0.1:1", "null", None])
def test_a_foreign_or_missing_origin_changes_nothing(user, folder, origin):
    for action in ("example", "stop"):
        assert user.send(action, headers={"Origin": origin}).status == 403
    assert not (folder / "farm.toml").exists()


def test_another_site_may_link_to_a_page_but_not_load_or_frame_it(user):
    foreign = {"Sec_Fetch_Site": "cross-site"}
    assert user.request("GET", "/status", **foreign, Sec_Fetch_Dest="script").status == 403
    link = foreign | {"Sec_Fetch_Dest": "document"}
    assert user.request("GET", "/download/drivers.pdf", **link).status == 403
    page = user.request("GET", "/fields", **link)
    assert page.status == 200
    assert "frame-ancestors 'none'" in page.headers["Content-Security-Policy"]


def test_an_upload_past_the_stated_limit_is_refused_unread(user):
    assert "Up to 256 MB" in user.reads("/fields")
    size = {"Content_Length": str(uploads.MAX_BYTES + 1), "Origin": f"http://{user.host}"}
    assert user.request("POST", "/do/upload", **size).status == 413


def test_too_many_files_are_refused(user, folder):
    reply = user.send("upload", files={f"{k}.csv": "" for k in range(uploads.MAX_FILES + 20)})
    assert reply.status == 413 and "1,000 files" in reply.json["error"]
    assert not (folder / "files").exists()


@pytest.mark.parametrize(
    ("name", "kept"),
    [
        ("../../list.csv", "list.csv"),
        ("..\\\\..\\\\list.csv", "list.csv"),
        ("/a/../list.csv", "a/list.csv"),
        ("C:list.csv", "C_list.csv"),
        ("NUL.csv", "_NUL.csv"),
        ("plan.json", "plan.json"),
        ("Schläge 2027.csv", "Schläge 2027.csv"),
    ],
)
def test_a_files_name_cannot_lead_outside(user, folder, tmp_path, name, kept):
    user.do("upload", files={name: LIST})
    written = {path for path in files_in(tmp_path) if "/.app/" not in path}
    assert written == {"outer/farm/farm.toml", f"outer/farm/files/{kept}"}


def test_a_dropped_farm_file_cannot_name_a_file_outside(user, folder):
    (folder.parent / "secret.csv").write_text("Field,Notes\nNorth,private\n")
    farm = 'tank = "4000 L"\nrate = "100 L/ha"\njobs = "../secret.csv"\n'
    said = user.do("upload", files={"farm.toml": farm, "list.csv": LIST})["said"]
    assert "also names secret.csv" in said
    assert "jobs" not in tomllib.loads((folder / "farm.toml").read_text())
    assert user.send("setting", key="jobs", value="../secret.csv").status == 400
    assert "private" not in user.reads("/jobs")
