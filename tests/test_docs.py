"""The manual stays true: its commands exist and run, its links lead somewhere, and it leaves no command out."""

import re
import shlex
from pathlib import Path

import click
import numpy as np
import pytest

from fraudlab import __all__ as PUBLIC_NAMES
from fraudlab.cli.root import root
from fraudlab.detectors.contract import Context
from fraudlab.detectors.own.fields import FIELDS
from fraudlab.domain.transactions import Transactions
from fraudlab.engine.evidence import gather
from fraudlab.engine.registry import PAPER
from tests.workspaces import fraudlab, table

ROOT = Path(__file__).resolve().parents[1]
PAGES = {path: path.read_text(encoding="utf-8") for path in (ROOT / "README.md", *ROOT.glob("docs/*.md"))}
every_page = pytest.mark.parametrize("page", sorted(PAGES), ids=lambda path: path.name)


def commands(group=root, prefix=()):
    context = click.Context(group)
    for name in group.list_commands(context):
        command = group.get_command(context, name)
        if isinstance(command, click.Group):
            yield from commands(command, (*prefix, name))
        else:
            yield (*prefix, name), command


def flags(command):
    return {flag for each in command.params for flag in (*each.opts, *each.secondary_opts) if flag[0] == "-"}


def block(page, language, number=0):
    return re.findall(rf"```{language}\n(.*?)```", PAGES[ROOT / "docs" / page], re.DOTALL)[number]


@every_page
def test_each_documented_command_exists_with_its_options(page):
    known = dict(commands())
    for line in re.findall(
        r"(?:^|`)fraudlab ([a-z][a-z-]*(?: [^`\n#]*)?)(?=[`\n#])", PAGES[page], re.MULTILINE
    ):
        words = line.replace("\\|", " ").split()
        fitting = [command for name, command in known.items() if list(name) == words[: len(name)]]
        assert fitting or any(name[0] == words[0] for name in known) or "." in words[0], line
        for command in fitting:
            assert set(re.findall(r"(?<![\w-])--?[a-z][a-z-]*", line)) <= flags(command) | {"--help"}, line


def test_the_scripting_page_lists_every_command():
    listed = re.findall(r"`fraudlab ([a-z-]+)`", PAGES[ROOT / "docs" / "scripting.md"])
    assert set(listed) == {name[0] for name, _ in commands()}


def test_every_command_and_option_has_help():
    for name, command in commands():
        assert command.help, name
        for option in (each for each in command.params if isinstance(each, click.Option)):
            assert option.help, (name, option.name)


@pytest.mark.parametrize(
    "page", sorted(set(PAGES) - {ROOT / "docs" / "results.md"}), ids=lambda path: path.name
)
def test_each_option_that_the_manual_names_alone_exists(page):
    """The page on speed is left out, since it names the benchmark's options."""
    known = {"--help", "--host"}.union(*(flags(command) for _, command in commands()))  # --host is Dask's.
    assert set(re.findall(r"`(--[a-z][a-z-]*)", PAGES[page])) <= known


def test_the_scripting_page_declares_the_whole_api():
    page = PAGES[ROOT / "docs" / "scripting.md"]
    assert [name for name in PUBLIC_NAMES if f"`{name}`" not in page] == []


def test_the_help_for_rules_names_every_field_and_test():
    text = " ".join(root.get_command(click.Context(root), "rules").help.split())
    words = {word for key, field in FIELDS.items() for word in (key, *field.tests)}
    assert {word for word in words if word not in text} == set()


@every_page
def test_each_link_leads_to_a_file_and_its_heading(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", PAGES[page]):
        target = (page.parent / file).resolve() if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", PAGES[target], re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings], (
                file
            )


def test_each_picture_is_on_a_page():
    manual = "\n".join(PAGES.values())
    assert [each.name for each in ROOT.glob("docs/images/*") if f"images/{each.name})" not in manual] == []


def test_the_readme_lists_every_page():
    assert all(f"docs/{page.name}" in PAGES[ROOT / "README.md"] for page in PAGES if page.parent != ROOT)


def test_the_scripting_examples_run_and_the_api_agrees_with_the_commands(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for line in block("scripting.md", "sh").splitlines():
        fraudlab(*shlex.split(line)[1:])
    names = {}
    exec(block("scripting.md", "python"), names)
    written = table((tmp_path / "scores.csv").read_text(encoding="utf-8"))
    assert names["scores"]["risk"].to_list() == [float(row["risk"]) for row in written]
    with pytest.raises(names["fraudlab"].FraudLabError, match="Swap"):
        names["fraudlab"].scores("api.fraudlab", start="2024-06-02", end="2024-06-01")
    alerts = table((tmp_path / "alerts.csv").read_text(encoding="utf-8"))
    assert names["fraudlab"].alerts("api.fraudlab")["reason"].to_list() == [row["reason"] for row in alerts]


def test_the_example_detector_works():
    names = {}
    exec(block("architecture.md", "python"), names)
    detector, rows = names["Record"](), Transactions.build(time=[1, 2, 3], amount=[10, 20, 50])
    profile = {name: value[None] for name, value in detector.fit(rows[:2], 2, PAPER).items()}
    found = gather(detector, rows, Context(PAPER, profile, {}, {}, {}))
    np.testing.assert_allclose(found["record"], [0.5, 1, 2.5])
