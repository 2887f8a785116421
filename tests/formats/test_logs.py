"""Web servers' logs."""

import datetime
import gzip
import io

import pytest

import desq
from desq._input import source

pytestmark = pytest.mark.filterwarnings("error")

START = "192.0.2.1 - ann [14/Mar/2025:09:00:00 +0100]"
COMBINED = f'{START} "GET /a?b=1 HTTP/1.1" 200 512 "https://example.org/" "Owl/1.0 (\\"x\\"; y)"'
VALUES = {
    **{"host": "192.0.2.1", "user": "ann", "time": "14/Mar/2025:09:00:00 +0100", "method": "GET"},
    **{"path": "/a", "query": "b=1", "status": "200", "size": "512"},
    **{"referrer": "https://example.org/", "agent": 'Owl/1.0 (\\"x\\"; y)'},
}
W3C = """\
#Software: a server
#Fields: date time c-ip cs-uri-stem cs(User-Agent)
2025-03-14 23:59:00 ::1 /home Owl/1.0+(x)

2025-03-15   00:01:00 ::1 "/my ""cart" -
#Date: 2025-03-15 00:02:00
#Fields: cs(User-Agent) cs-uri-stem c-ip date time
Owl/1.0 (x)\t/pay\t::1\t2025-03-15\t00:03:00
"""
OF_W3C = {"sequence": "c-ip", "item": "cs-uri-stem"}


def read(text, **options):
    return desq.read(io.StringIO(text), format="log", **{"sequence": "host"} | options)


@pytest.mark.parametrize("line", [COMBINED, f'{COMBINED} "-" 0.003', f"example.org:443 {COMBINED}"])
def test_the_columns_of_a_combined_log(line):
    assert {column: read(line, item=column)[0][0] for column in VALUES} == VALUES
    time = datetime.datetime(2025, 3, 14, 8, tzinfo=datetime.timezone.utc)
    assert read(line, item="path", order="time").times[0] == (time,)


@pytest.mark.parametrize(
    ("line", "column", "value"),
    [
        (f'{START} "GET /a" 200 -', "path", "/a"),
        (f'{START} "GET /a" 304 -', "size", "0"),
        (f'{START} "GET /my file HTTP/1.0" 200 1', "path", "/my file"),
        (f'{START} "GET /a"b HTTP/1.0" 404 1', "path", '/a"b'),
        (f'{START} "GET /a\\" 200 1 x HTTP/1.1" 400 1', "status", "400"),
        (COMBINED.replace("ann", "ann lee"), "user", "ann lee"),
        (COMBINED.replace("192.0.2.1", "2001:db8::1"), "host", "2001:db8::1"),
    ],
)
def test_odd_requests(line, column, value):
    assert list(read(line, item=column)) == [(value,)]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (f'{START} "-" 408 -', "column 'path' has no value"),
        (f'{START} "\\x16\\x03\\x01" 400 157', "column 'path' has no value"),
        (f'{START} "GET /cut', "'192.* is not in the common or combined log format"),
        (f"example.org {COMBINED}", "'example.* is not in the common"),
    ],
)
def test_a_bad_line_is_named_or_skipped(line, message):
    text = f"{COMBINED}\n\n{line}\n{COMBINED}\n"
    with pytest.raises(desq.DataError, match=f"line 3: {message}.*skip_bad_rows"):
        read(text, item="path")
    with pytest.warns(desq.DesqWarning, match="left out 1 bad row"):
        assert list(read(text, item="path", skip_bad_rows=True)) == [("/a", "/a")]


def test_a_dash_is_no_user_but_may_be_part_of_an_id():
    line = COMBINED.replace("ann", "-")
    with pytest.raises(desq.DataError, match="column 'user' has no value"):
        read(line, sequence="user", item="path")
    assert list(read(line, sequence=["host", "user"], item="path").ids) == ["192.0.2.1, -"]


@pytest.mark.parametrize("chunk_bytes", [16, 100, 1 << 20])
def test_w3c_follows_each_of_its_fields_lines(chunk_bytes, monkeypatch):
    monkeypatch.setattr(source, "CHUNK_BYTES", chunk_bytes)
    corpus = read(W3C, **OF_W3C, order=["date", "time"], session_gap="2min")
    assert list(corpus) == [("/home", '/my "cart', "/pay")]
    assert corpus.times[0][2] == datetime.datetime(2025, 3, 15, 0, 3)
    with pytest.raises(desq.DataError, match=r"line 9: .* the 5 values that #Fields names"):
        read(W3C + "a\tb\n", **OF_W3C)


def test_a_folder_of_rotated_logs(tmp_path):
    (tmp_path / "access.log").write_text(COMBINED.replace("14/", "15/").replace("/a?", "/b?"))
    (tmp_path / "access.log.1.gz").write_bytes(gzip.compress(COMBINED.encode()))
    corpus = desq.read(tmp_path, format="log", sequence="host", order="time", item="path")
    assert list(corpus) == [("/a", "/b")]


def test_the_errors_name_the_columns_or_the_format():
    with pytest.raises(desq.DataError, match=r"say which columns.*'host', 'user', 'time'"):
        read(COMBINED)
    for text, options in [(COMBINED, {"sequence": "host", "item": "path"}), (W3C, OF_W3C)]:
        with pytest.raises(desq.DataError, match="format='log'"):
            desq.read(io.StringIO(text), **options)
