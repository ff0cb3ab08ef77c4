import re

import pytest
from helpers import run
from typer.main import get_command

import facerep
from facerep.cli import _memory_advice, app

COMMANDS = get_command(app).commands
PAPER = "doi:10.1590/SciELOPreprints.4669"


def help_text(*command):
    """The help, with its line breaks removed."""
    return " ".join(run(*command, "--help").stdout.split())


def test_version():
    assert run("--version").stdout == f"facerep {facerep.__version__}\n"


def test_the_overview_names_the_paper_and_cuts_no_summary_short():
    overview = help_text()
    assert PAPER in overview
    for command in COMMANDS.values():
        assert command.help.splitlines()[0] in overview


@pytest.mark.parametrize("name", COMMANDS)
def test_every_option_is_explained(name):
    text = help_text(name)
    assert "\\[" not in text
    for parameter in COMMANDS[name].params:
        assert "".join(parameter.help.split()) in text.replace(" ", "")
    if name != "app":
        assert f" facerep {name} " in text.split("Examples:")[1]


def test_the_help_explains_the_papers_weights_and_what_needs_the_model():
    assert "1 - 0.9 d / max(d)" in help_text("compute")
    assert "--head sharp" in help_text("fetch")


@pytest.mark.parametrize("name", COMMANDS)
def test_the_advice_on_memory_names_only_the_commands_own_options(name, monkeypatch):
    monkeypatch.setattr("sys.argv", ["facerep", name])
    advised_flags = set(re.findall(r"--\w+", _memory_advice()))
    own_flags = {flag for parameter in COMMANDS[name].params for flag in parameter.opts}
    assert advised_flags <= own_flags
