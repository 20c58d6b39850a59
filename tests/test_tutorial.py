"""The commands in docs/tutorial.md, read from the page and typed into bash as they stand."""

import os
import re
import shlex
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from http.cookiejar import CookieJar
from urllib.parse import urlencode
from urllib.request import HTTPCookieProcessor, ProxyHandler, build_opener

import pytest

from tests.support import ROOT, environment

PAGE = (ROOT / "docs/tutorial.md").read_text()
# A block of commands, and the block of output that follows it, if there is one.
STEPS = re.findall(r"```sh\n(.*?)```\n(?:\n```text\n(.*?)```)?", PAGE, re.S)
END_OF_STEP = "--- end of step ---"

# Stands in for ./run, which would install packages. It also moves the server to a port that is free.
RUN = """#!/usr/bin/env bash
if [ "$1" = serve ]; then set -- "$@" --port {port}; fi
exec {python} {manage} "$@"
"""


def tidy(text):
    """Drop the padding of table columns, and blank lines."""
    return [" ".join(line.split()) for line in text.splitlines() if line.strip()]


def matches(shown, printed):
    """Say whether the page shows what was printed, where a line of `...` stands for any lines."""
    pattern = "".join(r"(?:.*\n)*" if line == "..." else re.escape(line) + "\n" for line in tidy(shown))
    return re.fullmatch(pattern, "".join(line + "\n" for line in tidy(printed))) is not None


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def make_checkout(folder, port):
    (folder / "docs").mkdir(parents=True)
    (folder / "docs/tutorial").symlink_to(ROOT / "docs/tutorial")
    python, manage = shlex.quote(sys.executable), shlex.quote(str(ROOT / "manage.py"))
    (folder / "run").write_text(RUN.format(port=port, python=python, manage=manage))
    (folder / "run").chmod(0o755)


@contextmanager
def follow_tutorial(checkout, scratch, port):
    """Type every command, and yield what each step printed once the last one is serving the site."""
    script = f"echo '{END_OF_STEP}'\n".join(commands for commands, _ in STEPS)
    transcript = scratch / "transcript"
    with transcript.open("w") as output:
        shell = subprocess.Popen(
            ["bash", "-euc", script],
            cwd=checkout,
            env=environment(TMPDIR=scratch, COLUMNS=150),
            stdout=output,
            stderr=subprocess.STDOUT,
            start_new_session=True,
        )
    try:
        deadline = time.monotonic() + 300
        while not is_listening(port):
            assert shell.poll() is None, transcript.read_text()
            assert time.monotonic() < deadline, transcript.read_text()
            time.sleep(0.1)
        yield transcript.read_text().split(END_OF_STEP)
    finally:
        with suppress(ProcessLookupError):
            os.killpg(shell.pid, signal.SIGKILL)
        shell.wait()


def home_page_after_signing_in(port, email, password):
    browser = build_opener(ProxyHandler({}), HTTPCookieProcessor(CookieJar()))
    site = f"http://127.0.0.1:{port}"
    with browser.open(site, timeout=60) as welcome:
        address = site + re.search(r'href="([^"]+)">Sign in<', welcome.read().decode())[1]
    with browser.open(address, timeout=60) as form:
        token = re.search(r'name="csrfmiddlewaretoken" value="(\w+)"', form.read().decode())[1]
    answers = urlencode({"csrfmiddlewaretoken": token, "login": email, "password": password})
    with browser.open(address, answers.encode(), timeout=60) as home:
        return home.read().decode()


def test_the_tutorial_runs_as_typed_and_prints_what_it_shows(tmp_path):
    checkout, port = tmp_path / "checkout", free_port()
    make_checkout(checkout, port)

    with follow_tutorial(checkout, tmp_path, port) as outputs:
        password = re.search(r"^Password +(\S+)", "".join(outputs), re.M)[1]
        home = home_page_after_signing_in(port, "one@sample.example", password)

    for (commands, shown), printed in zip(STEPS, outputs, strict=True):
        if shown:
            assert matches(shown, printed), f"{commands}printed:{printed}"
    assert "$187.89" in home
    assert "$90.63" in home
    [pdf] = tmp_path.glob("*/bill.pdf")
    assert pdf.read_bytes().startswith(b"%PDF")
    assert list(pdf.parent.glob("mail/*"))
    assert sorted(path.name for path in checkout.iterdir()) == ["docs", "run"]


def test_no_block_on_the_page_goes_unchecked():
    blocks = [block for step in STEPS for block in step if block]
    assert len(blocks) * 2 == PAGE.count("```")


@pytest.mark.parametrize("shown", ["Bills 3\n...", "Bills 2", "...\nFailures 0\nBills 2\n...", "Bills\n..."])
def test_wrong_or_incomplete_output_does_not_match(shown):
    assert not matches(shown, "Bills      2\nFailures   0\n")
