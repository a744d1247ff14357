"""Every case is played by a server on the loopback interface. No test reaches a live service."""

import errno
import gzip
import json
import os
import socket
import threading
from http.server import ThreadingHTTPServer

import pytest

from agrisector.data.fetch import fetch, folder, services, transfer
from agrisector.data.statistics.catalogue import scan
from agrisector.data.statistics.kinds import KINDS
from agrisector.data.tables import limits
from agrisector.errors import InputError
from tests.data.downloads import BOUNDARIES, EUROSTAT, FAOSTAT, gzipped, zipped
from tests.data.fetch.mock_services import (
    QUEUED,
    Handler,
    fault,
    hang_up,
    reply,
    silence,
    soap,
    state,
)

CROPS = "/eurostat/sdmx/2.1/data/apro_cpshr?format=TSV&compressed=true"
STATUS, QUEUED_DATA = "/eurostat/1.0/async/status/a-1", "/eurostat/1.0/async/data/a-1"
CATALOGUE, TRADE = "/faostat/datasets_E.json", "/faostat/TM_(Normalized).zip"
CROP_FILE, TRADE_FILE = "estat_apro_cpshr.tsv.gz", "faostat_TM.zip"
CROP_BYTES, TRADE_BYTES = gzipped(EUROSTAT["apro_cpshr"]), zipped(matrix=FAOSTAT["TM"])
ATTEMPTS = len(transfer.PAUSES) + 1
PAGE = b"<!DOCTYPE html><html><head><title>Server\n maintenance</title><body><p>Sorry<br>"


@pytest.fixture(scope="module")
def listening():
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.shutdown()


@pytest.fixture(autouse=True)
def server(listening, monkeypatch, tmp_path):
    """The three services in good health. ``replies`` holds each path's replies, in turn."""
    root = listening.root = f"http://127.0.0.1:{listening.server_port}"
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("NO_PROXY", "*")
    monkeypatch.delenv("SSL_CERT_FILE", raising=False)
    monkeypatch.setenv("SSL_CERT_DIR", str(tmp_path))  # Loading certificates is slow.
    for service in ("eurostat", "faostat", "gisco"):
        monkeypatch.setenv(f"AGRISECTOR_{service.upper()}_URL", f"{root}/{service}/")
    entries = [
        {"DatasetCode": code, "FileLocation": f"{root}/faostat/{code}_(Normalized).zip"}
        for code in ("AE", *FAOSTAT)
    ]
    bodies = {CATALOGUE: json.dumps({"Datasets": {"Dataset": entries}}).encode()}
    for code, text in EUROSTAT.items():
        bodies[CROPS.replace("apro_cpshr", code)] = gzipped(text)
    for code, text in FAOSTAT.items():
        bodies[TRADE.replace("TM", code)] = zipped(table=text, flags="Flag,Description\nA,Official")
    for year in (2016, 2021, 2024):
        bodies[f"/gisco/NUTS_RG_20M_{year}_4326_LEVL_2.geojson"] = BOUNDARIES.encode()
    listening.replies = {path: [reply(body)] for path, body in bodies.items()}
    listening.asked, listening.sent, listening.pauses = [], 0, []
    monkeypatch.setattr("time.sleep", listening.pauses.append)
    return listening


@pytest.fixture
def only(monkeypatch):
    def want(name):
        files = [wanted for wanted in services.wanted_files() if wanted.name == name]
        monkeypatch.setattr(folder, "wanted_files", lambda: files)

    return want


def contents(path):
    return {file.name: file.read_bytes() for file in path.iterdir()}


def refusal(path):
    with pytest.raises(InputError) as raised:
        fetch(path)
    return str(raised.value)


def test_the_command_gets_every_table_once(server, command, tmp_path):
    status, output, errors = command("data", "fetch", tmp_path / "new folder")
    assert status == 0
    assert "19 downloaded, 0 there already" in output
    assert f"{CROP_FILE}: downloading" in errors
    assert errors.count(": done") == 19
    downloads = scan(tmp_path / "new folder")
    downloads.require(KINDS)
    assert not downloads.skipped
    assert len(contents(downloads.folder)) == 19
    assert sorted(server.asked) == sorted(server.replies)

    server.asked.clear()
    assert "0 downloaded, 19 there already" in command("data", "fetch", downloads.folder)[1]
    assert not server.asked


def test_failures_come_at_once_and_a_second_run_gets_only_them(server, command, tmp_path):
    server.replies[CROPS].insert(0, reply(fault(413, "EXTRACTION_TOO_BIG: 6 M cells")))
    server.replies[TRADE].insert(0, reply(status=404))
    status, _, errors = command("data", "fetch", tmp_path)
    assert status == 2
    for words in ("EXTRACTION_TOO_BIG", "status 404", "Detailed trade matrix", "17 of 19"):
        assert words in errors
    server.asked.clear()
    assert fetch(tmp_path).new == [CROP_FILE, TRADE_FILE]
    assert server.asked == [CROPS, CATALOGUE, TRADE]


PASSING = {
    "busy": reply(status=503),
    "hang-up": hang_up,
    "cut": reply(CROP_BYTES, cut=40),
    "cut, length unknown": reply(CROP_BYTES, cut=40, length=False),
    "wrong checksum": reply(CROP_BYTES[:-8] + bytes(8)),
    "empty": reply(),
    "web page": reply(PAGE),
    "server's fault": reply(fault(500, "Internal error")),
    "try later": reply(fault(413, "ASYNCHRONOUS_RESPONSE. Please try again later."), 413),
    "range not asked for": reply(CROP_BYTES[5:], 206, Content_Range="bytes 5-99/100"),
}


@pytest.mark.parametrize("case", PASSING)
def test_a_passing_failure_is_tried_again(server, only, tmp_path, case):
    only(CROP_FILE)
    server.replies[CROPS].insert(0, PASSING[case])
    fetch(tmp_path)
    assert contents(tmp_path) == {CROP_FILE: CROP_BYTES}
    assert server.pauses == [transfer.PAUSES[0]]


def test_a_silent_server_times_out(server, only, tmp_path, monkeypatch):
    only(CROP_FILE)
    monkeypatch.setattr(transfer, "SILENCE_SECONDS", 0.02)
    server.replies[CROPS] = [silence]
    assert "silent for 0.02 s" in refusal(tmp_path)
    assert server.pauses == list(transfer.PAUSES)


@pytest.mark.parametrize(
    ("answer", "expected", "requests"),
    [
        (reply(PAGE), 'web page "Server maintenance"', ATTEMPTS),
        (reply(status=500), "status 500", ATTEMPTS),
        (reply(CROP_BYTES[:-4]), "damaged", ATTEMPTS),
        (reply(PAGE, 403), "status 403", 1),
        (reply(fault(413, "Too big &amp; slow")), "fault 413 (Too big & slow)", 1),
        (reply(gzip.compress(fault(100, "ERR_NOT_FOUND_4"))), "ERR_NOT_FOUND_4", 1),
        (reply(fault(140, "Bad query"), 400), "Bad query", 1),
        (reply(gzipped(EUROSTAT["apri_lrnt"])), "holds land rents", 1),
        (reply(b"Access denied"), "cannot be used", 1),
        (reply(status=302, Location=CROPS), "leads nowhere", 21),
    ],
    ids=range(10),
)
def test_what_is_not_the_table_is_never_saved(server, only, tmp_path, answer, expected, requests):
    only(CROP_FILE)
    server.replies[CROPS] = [answer]
    message = refusal(tmp_path)
    assert expected in message
    assert "By hand, take the Eurostat table apro_cpshr" in message
    assert len(server.asked) == requests
    assert not contents(tmp_path)


def test_the_pause_that_a_server_asks_for_is_kept(server, only, tmp_path):
    only(CROP_FILE)
    server.replies[CROPS][:0] = [reply(status=429, Retry_After=wait) for wait in (42, 10**9)]
    fetch(tmp_path)
    assert server.pauses == [42, 300]


def test_redirects_and_compression_on_the_way_are_followed(server, only, tmp_path):
    only(CROP_FILE)
    server.replies[CROPS] = [reply(status=302, Location="/moved")]
    server.replies["/moved"] = [reply(gzip.compress(CROP_BYTES), Content_Encoding="gzip")]
    fetch(tmp_path)
    assert contents(tmp_path) == {CROP_FILE: CROP_BYTES}


@pytest.mark.parametrize("queued", [QUEUED, gzip.compress(QUEUED)], ids=["plain", "gzip"])
def test_a_queued_request_is_waited_for(server, only, tmp_path, queued):
    only(CROP_FILE)
    server.replies[CROPS] = [reply(queued)]
    server.replies[STATUS] = [state("SUBMITTED"), reply(PAGE), state("PROCESSING")]
    server.replies[STATUS].append(state("AVAILABLE"))
    server.replies[QUEUED_DATA] = [reply(CROP_BYTES)]
    fetch(tmp_path)
    assert server.asked == [CROPS, *[STATUS] * 4, QUEUED_DATA]
    assert contents(tmp_path) == {CROP_FILE: CROP_BYTES}


def test_the_status_of_the_queue_may_come_gzipped(server, only, tmp_path):
    only(CROP_FILE)
    available = gzip.compress(soap("<ns1:status>AVAILABLE</ns1:status>"))
    server.replies[CROPS] = [reply(QUEUED)]
    server.replies[STATUS] = [reply(available[:10] + b"\xff" * 9), reply(available)]
    server.replies[QUEUED_DATA] = [reply(CROP_BYTES)]
    fetch(tmp_path)
    assert server.asked == [CROPS, STATUS, STATUS, QUEUED_DATA]
    assert contents(tmp_path) == {CROP_FILE: CROP_BYTES}


@pytest.mark.parametrize("word", ["EXPIRED", "UNKNOWN_REQUEST"])
def test_a_request_that_the_queue_lost_is_made_again(server, only, tmp_path, word):
    only(CROP_FILE)
    server.replies[CROPS].insert(0, reply(QUEUED))
    server.replies[STATUS] = [state(word)]
    fetch(tmp_path)
    assert server.asked == [CROPS, STATUS, CROPS]


def test_a_queue_is_not_waited_for_without_end(server, only, tmp_path, monkeypatch):
    only(CROP_FILE)
    monkeypatch.setattr(services, "QUEUE_SECONDS", 0.01)
    server.replies |= {CROPS: [reply(QUEUED)], STATUS: [state("PROCESSING")]}
    assert "still in the queue" in refusal(tmp_path)


def test_a_line_that_keeps_breaking_gets_each_byte_once(server, only, tmp_path):
    only(TRADE_FILE)
    server.replies[TRADE] = [reply(TRADE_BYTES, cut=20, tag='"1"')]
    fetch(tmp_path)
    assert contents(tmp_path) == {TRADE_FILE: TRADE_BYTES}
    assert server.asked.count(TRADE) == -(-len(TRADE_BYTES) // 20) > ATTEMPTS


def interrupt(path, at):
    def press_ctrl_c(name, state, arrived, total):
        if at in state:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        fetch(path, press_ctrl_c)
    assert not scan(path).sources


@pytest.mark.parametrize(("cut", "at"), [(40, "trying again"), (len(CROP_BYTES), "checking")])
def test_after_ctrl_c_the_next_run_goes_on(server, only, tmp_path, cut, at):
    only(CROP_FILE)
    server.replies[CROPS] = [reply(CROP_BYTES, cut=cut, tag='"1"'), reply(CROP_BYTES, tag='"1"')]
    interrupt(tmp_path, at)
    fetch(tmp_path)
    assert contents(tmp_path) == {CROP_FILE: CROP_BYTES}
    assert server.sent == len(CROP_BYTES)


def test_two_versions_of_a_file_are_not_spliced(server, only, tmp_path):
    only(CROP_FILE)
    old = gzipped(EUROSTAT["apro_cpshr"].replace("10.5", "99"))
    server.replies[CROPS] = [reply(old, cut=80, tag='"1"'), reply(CROP_BYTES, tag='"2"')]
    interrupt(tmp_path, "trying again")
    fetch(tmp_path)
    assert contents(tmp_path) == {CROP_FILE: CROP_BYTES}


def test_a_download_by_hand_counts_whatever_its_name(server, only, tmp_path):
    only(CROP_FILE)
    (tmp_path / "crops (1).tsv").write_text(EUROSTAT["apro_cpshr"])
    assert fetch(tmp_path).kept == [CROP_FILE]
    assert not server.asked


def test_a_selection_does_not_count_as_the_table(only, tmp_path):
    only("faostat_QCL.zip")
    selection = "Domain Code," + FAOSTAT["QCL"].replace('\n"107"', '\n"QCL","107"')
    (tmp_path / "selection.csv").write_bytes(selection.encode())
    assert scan(tmp_path).has("production")
    assert fetch(tmp_path).new == ["faostat_QCL.zip"]


def test_a_damaged_file_is_replaced_but_no_readable_one(only, tmp_path):
    only(CROP_FILE)
    (tmp_path / CROP_FILE).write_bytes(CROP_BYTES[:50])
    fetch(tmp_path)
    assert contents(tmp_path) == {CROP_FILE: CROP_BYTES}
    national = gzipped(EUROSTAT["apro_cpsh1"])
    (tmp_path / CROP_FILE).write_bytes(national)
    fetch(tmp_path)
    assert contents(tmp_path) == {CROP_FILE: national, f"new_{CROP_FILE}": CROP_BYTES}


@pytest.mark.parametrize(
    ("catalogue", "expected"),
    [
        (PAGE, "web page"),
        (b'{"Datasets": {"Data', "incomplete or has a new layout"),
        (b'{"Datasets": []}', "incomplete or has a new layout"),
        (b'{"Datasets": {"Dataset": [{"DatasetCode": "QCL"}]}}', "no web address for TM"),
        (b'{"Datasets": {"Dataset": [{"DatasetCode": "TM", "FileLocation": "a"}]}}', "no web"),
    ],
    ids=range(5),
)
def test_a_catalogue_without_the_table_is_reported(server, only, tmp_path, catalogue, expected):
    only(TRADE_FILE)
    server.replies[CATALOGUE] = [reply(catalogue)]
    assert expected in refusal(tmp_path)


def test_a_service_that_cannot_be_reached_is_given_up_once(server, tmp_path, monkeypatch):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        monkeypatch.setenv("AGRISECTOR_EUROSTAT_URL", f"http://127.0.0.1:{deaf.getsockname()[1]}")
        message = refusal(tmp_path)
    for words in ("no connection", "HTTPS_PROXY", "Not tried, as Eurostat", "7 of 19"):
        assert words in message
    assert server.pauses == list(transfer.PAUSES)


@pytest.mark.parametrize("length", [True, False])
def test_a_reply_beyond_the_limit_is_refused(server, only, tmp_path, monkeypatch, length):
    only(CROP_FILE)
    monkeypatch.setattr(limits, "EUROSTAT_BYTES", 50)
    server.replies[CROPS] = [reply(CROP_BYTES, length=length)]
    assert "the limit" in refusal(tmp_path)
    assert not contents(tmp_path)


def test_a_full_disk_stops_the_command(server, tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("os.fsync", full)
    assert "Free some space" in refusal(tmp_path)
    assert server.asked == [CROPS]
    assert not scan(tmp_path).sources


def test_a_file_in_place_of_the_folder_is_refused_before_any_request(server, tmp_path):
    (tmp_path / "file").touch()
    assert "Name a folder" in refusal(tmp_path / "file")
    assert not server.asked
