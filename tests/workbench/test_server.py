import http.client
import os
import signal
from urllib.parse import urlsplit
from urllib.request import urlopen

import psutil
import pytest

import stopline


def test_the_command_prints_its_address_listens_to_this_computer_alone_and_stops_cleanly(start, folder):
    process, address = start()
    assert "Start a survey" in urlopen(address).read().decode()
    listening = [each.laddr for each in psutil.Process(process.pid).net_connections() if each.status == "LISTEN"]
    assert listening == [("127.0.0.1", urlsplit(address).port)]
    assert list(folder.root.iterdir()) == []
    if os.name != "nt":
        stopline.init(folder.root)
        urlopen(address).read()  # which begins a run
        process.send_signal(signal.SIGINT)
        assert process.wait(30) == 0


def test_a_port_that_is_taken_is_named(address, cli):
    result = cli("open", "--no-browser", "--port", urlsplit(address).port)
    assert result.exit_code == 2 and "is in use" in result.stderr


@pytest.mark.parametrize(
    ("name", "size", "has_token", "status"),
    [("a.csv", 4_000_000_001, True, 413), ("a.xlsx", 200_000_001, True, 413), ("a.csv", 1_000_000, False, 403)],
)
def test_an_upload_is_refused_before_any_of_it_is_sent(address, folder, name, size, has_token, status):
    own = urlsplit(address)
    connection = http.client.HTTPConnection(own.netloc, timeout=8)
    connection.request("PUT", f"/upload?name={name}&{own.query * has_token}", headers={"Content-Length": str(size)})
    assert connection.getresponse().status == status
    connection.close()
    assert list(folder.root.iterdir()) == []
