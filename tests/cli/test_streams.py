"""Whatever happens to its pipes and files, a command does all its work, and its exit status is the truth."""

import os
import pty
import shlex
import subprocess
from pathlib import Path

import pytest
from markets import PROGRAM

pytestmark = pytest.mark.usefixtures("three_rulebooks")
RUN = "run books/a.yaml --data=data"
LEVELS = "date,index,level,status\n2024-01-08,A,100.00,close\n2024-01-09,A,101.00,close\n"


@pytest.fixture
def three_rulebooks(cli, rulebook, series):
    series(100, 101)
    for name in "abc":
        example = (
            f'examples: {{wrong: {{data: {{X: "date,value\\n2024-01-08,1"}}, expect: "2024-01-08,{name.upper()},5"}}}}'
        )
        inputs = "inputs: {x: {table: series, column: X, ends_run: true}}"
        rulebook(f"{inputs}\noutputs: {{{name.upper()}: x}}\n{example}", f"books/{name}.yaml")


def in_a_shell(line):
    return subprocess.run(f"{shlex.join(PROGRAM)} {line}", shell=True, capture_output=True, text=True, timeout=120)


def without_a_reader(command, stream):
    """As after `| head` has ended."""
    reader, writer = os.pipe()
    os.close(reader)
    streams = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, stream: writer}
    try:
        return subprocess.run([*PROGRAM, *command.split()], timeout=120, **streams).returncode
    finally:
        os.close(writer)


def test_every_rulebook_is_published_though_nobody_reads_the_messages(cli):
    assert without_a_reader("publish books --data=data --store=s.db", "stderr") == 0
    assert {row[1] for row in cli("history", "--store=s.db").rows} == {"A", "B", "C"}


@pytest.mark.parametrize(
    ("command", "status"),
    [(RUN, 0), ("test books/a.yaml", 1), ("compare books/a.yaml --data=data --with=theirs.csv", 1)],
)
@pytest.mark.slow
def test_a_closed_pipe_changes_no_exit_status(write, command, status):
    write("theirs.csv", "date,value\n2024-01-08,100\n2024-01-09,5")
    assert without_a_reader(command, "stdout") == status


@pytest.mark.slow
def test_a_command_needs_no_stream_that_it_has_nothing_for():
    assert in_a_shell(f"{RUN} --out=levels.csv <&- >&- 2>&-").returncode == 0
    assert Path("levels.csv").read_text() == LEVELS


@pytest.mark.parametrize("redirection", [">&-", ">/dev/full"])
@pytest.mark.slow
def test_levels_that_are_lost_are_a_failure(redirection):
    ran = in_a_shell(f"{RUN} {redirection}")
    assert ran.returncode == 1 and ran.stderr.startswith("error: standard output cannot be written")


@pytest.mark.parametrize("destination", ["/dev/stdout >>log", "/dev/fd/3 3>>log"])
@pytest.mark.slow
def test_an_open_file_that_is_named_is_added_to(write, destination):
    log = write("log", "earlier lines\n")
    assert in_a_shell(f"{RUN} --out={destination}").returncode == 0 and log.read_text() == "earlier lines\n" + LEVELS


def test_an_outbox_that_cannot_be_written_is_refused_before_anything_is_published(cli, write):
    write("outbox", "a file")
    assert cli("publish", "books", "--data=data", "--store=s.db", "--files=outbox").refused("a file has that name")
    assert not Path("s.db").exists()


@pytest.mark.parametrize("out", [[], ["--out=/dev/stdout"]])
@pytest.mark.slow
def test_an_identifier_cannot_drive_the_terminal(rulebook, write, out):
    rulebook("keys: [item]\ninputs: {px: {table: prices, column: px, one_per: item}}\noutputs: {T: sum(px)}")
    write("data/prices.csv", "date,item,px\n2024-01-08,\x1b]0;title\x07A,1")
    screen, terminal = pty.openpty()
    subprocess.run([*PROGRAM, "values", "t.yaml", "px", "--data=data", *out], stdout=terminal, timeout=120, check=True)
    shown = os.read(screen, 10_000)
    os.close(screen)
    os.close(terminal)
    assert b"title" in shown and b"\x1b" not in shown


def test_a_folder_named_in_latin_1_can_be_reported_on(cli):
    Path("data").rename(folder := os.fsdecode(b"donn\xe9es"))
    assert cli("report", "books/a.yaml", "--data", folder, "--out=r.html", "--full").status == 0
    assert "donn?es/series.csv" in Path("r.html").read_text()


def test_a_rulebook_named_in_latin_1_is_refused_by_a_store(cli):
    Path("books/a.yaml").rename(name := os.fsdecode(b"d\xe9cote.yaml"))
    assert cli("publish", name, "--data=data", "--store=s.db").refused("not in UTF-8")
