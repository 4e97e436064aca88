"""Output is whole, or the command says that it is not; and programs always get their document."""

import errno
import io
import json
import os
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

from lifecheck.cli.main import main
from support.changes import edited, printed, saved


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("GITHUB_STEP_SUMMARY", raising=False)
    saved(tmp_path / "good.csv", printed())
    (tmp_path / "empty.csv").touch()


class SmallDisk(io.RawIOBase):
    """Takes a few bytes at a time, as a real one may, until it is full."""

    def __init__(self, room, cause=errno.ENOSPC):
        self.room, self.cause, self.content = room, cause, b""

    def writable(self):
        return True

    def write(self, data):
        if len(self.content) >= self.room:
            raise OSError(self.cause, os.strerror(self.cause))
        self.content += bytes(data[:7])
        return len(data[:7])


def exit_status(*arguments):
    with pytest.raises(SystemExit) as stop:
        main(arguments)
    return stop.value.code or 0


@pytest.mark.parametrize("arguments", [("check", "good.csv"), ("extract", "good.csv"), ("--help",)])
@pytest.mark.parametrize("fault", ["full", "full and buffered", "broken pipe", "closed"])
def test_output_that_is_cut_short_exits_2_with_one_line(arguments, fault, capsys, monkeypatch):
    disk = SmallDisk(20, errno.EPIPE if fault == "broken pipe" else errno.ENOSPC)
    stream = io.TextIOWrapper(io.BufferedWriter(disk) if "buffered" in fault else disk)
    monkeypatch.setattr(sys, "stdout", None if fault == "closed" else stream)
    assert exit_status(*arguments) == 2
    [line] = capsys.readouterr().err.splitlines()
    assert line.startswith("error: standard output cannot be written")


def test_short_writes_lose_nothing(monkeypatch):
    disk = SmallDisk(10**6)
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(disk))
    monkeypatch.setattr(sys, "stderr", None)
    assert exit_status("check", "good.csv", "--format", "json") == 0
    assert json.loads(disk.content)["ok"]


@pytest.mark.skipif(sys.platform == "win32", reason="needs ulimit")
def test_a_real_limit_on_file_size_exits_2():
    script = 'ulimit -f 1; exec "$0" -B -u -m lifecheck.cli show statcan-2006/2a > out.txt'
    done = subprocess.run(["sh", "-c", script, sys.executable], capture_output=True, text=True)
    assert (done.returncode, len(done.stderr.splitlines())) == (2, 1)


@pytest.mark.parametrize(
    "run", [("check", "empty.csv"), ("verify", "empty.csv"), ("diff", "good.csv", "empty.csv")]
)
def test_an_unusable_input_still_gives_each_document(run, lifecheck):
    done = {format: lifecheck(*run, "--format", format) for format in ("json", "junit", "github")}
    assert {one.code for one in done.values()} == {2}
    record = json.loads(done["json"].out)
    assert (record["ok"], record["command"], len(record["unusable"])) == (False, run[0], 1)
    [case] = ElementTree.fromstring(done["junit"].out).iter("testcase")
    assert "empty.csv" in case.find("error").get("message")
    assert f"::error title=lifecheck {run[0]}::empty.csv" in done["github"].out


def test_a_fault_of_ours_is_a_red_document_too(lifecheck, monkeypatch):
    monkeypatch.setattr("lifecheck.api.check", lambda *files, **options: 1 / 0)
    done = lifecheck("check", "good.csv", "--format", "junit")
    assert (done.code, ElementTree.fromstring(done.out).get("errors")) == (2, "1")
    assert "ZeroDivisionError" in done.err


def test_github_gets_no_more_errors_than_it_shows_and_the_verdict_counts_the_rest(lifecheck, tmp_path):
    saved(tmp_path / "bad.csv", *(edited(printed(year=year), 60, "ex", "9.99") for year in range(2000, 2012)))
    lines = lifecheck("check", "bad.csv", "missing.csv", "--format", "github").out.splitlines()
    assert sum(line.startswith("::error") for line in lines) == 10
    assert "Not shown: 4 more findings" in lines[0]
    assert sum(line.startswith("| error |") for line in lines) == 12


def test_a_file_name_that_is_not_utf8_goes_through_every_output(lifecheck, tmp_path):
    try:
        name = os.fsdecode(b"odd/d\xe9c\xe8s.csv")
        saved(Path(name), edited(printed(sex="male"), 60, "ex", "9.99").assign(extra=range(500, 611)))
    except (OSError, UnicodeError):
        pytest.skip("this file system takes only Unicode names")
    saved(Path("odd/other.csv"), printed(sex="female"))
    for run in (("check", "odd"), ("diff", "good.csv", name)):
        for options in (("--report", "a.html"), *(("--format", one) for one in ("json", "junit", "github"))):
            done = lifecheck(*run, *options)
            assert done.code == 1, done.err
            text = json.dumps(json.loads(done.out), ensure_ascii=False) if "json" in options else done.out
            assert "d\ufffdc\ufffds.csv".encode() in text.encode()
    assert lifecheck("extract", "odd", "--out", "kept").code == 0
    assert lifecheck("verify", "kept").code == 1
