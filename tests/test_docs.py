"""The manual's examples run, and it leaves no option or warning out."""

import re
import shlex
from pathlib import Path

import pytest

import genemodes as gm
from genemodes._cli.arguments import build_parser

ROOT = Path(__file__).resolve().parent.parent
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]
MANUAL = "".join(page.read_text(encoding="utf-8") for page in PAGES)
BLOCK = re.compile(r'^```(\w+)(?: title="([^"]+)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)


def examples(page):
    """Files to write, Python to run, its output, and genemodes commands, in the page's order."""
    for language, title, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        if language == "text" and title:
            yield "file", (title, text)
        elif language == "python" and not title:
            yield "python", text
        elif language == "output":
            yield "output", text
        elif language == "sh" and not title:
            for words in re.findall(r"(?m)(?:^|/)genemodes ([^>#\n]*)", text):
                yield "command", shlex.split(words)


def assert_alike(printed, shown):
    """Another instruction set may change a last digit, or a count by a few."""
    printed, shown = (
        re.split(r"(-?\d+(?:\.\d+)?)", " ".join(output.split())) for output in (printed, shown)
    )
    assert printed[::2] == shown[::2]
    for ours, theirs in zip(printed[1::2], shown[1::2], strict=True):
        digit = 10.0 ** -len(theirs.partition(".")[2])
        assert float(ours) == pytest.approx(float(theirs), rel=0.02, abs=1.01 * digit)


@pytest.mark.parametrize("page", [p for p in PAGES if any(examples(p))], ids=lambda p: p.name)
def test_examples_run(page, command, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    names = {}
    for kind, example in examples(page):
        if kind == "file":
            Path(example[0]).write_text(example[1], encoding="utf-8")
        elif kind == "python":
            # Only a worked example may go on from an earlier block.
            worked = page.parent.name == "examples" or page.name == "tutorial.md"
            exec(compile(example, page.name, "exec"), names if worked else {})
        elif kind == "output":
            assert_alike(capsys.readouterr().out, example)
        else:
            status, _, err = command(*example)
            assert status == 0, err


def test_every_option_and_warning_code_is_documented():
    commands = build_parser()[1].values()
    options = {
        action.option_strings[0]
        for command in commands
        for action in command._actions
        if action.option_strings
    }
    source = "".join(
        path.read_text(encoding="utf-8") for path in Path(gm.__file__).parent.rglob("*.py")
    )
    codes = set(re.findall(r'(?:Notice|add_warning)\(\s*"(\w+)"', source))
    assert len(codes) > 20
    assert [
        name for name in (options - {"-h"}) | codes if not re.search(f"[` ]{name}\\b", MANUAL)
    ] == []


def test_links_lead_somewhere():
    for page in PAGES:
        for target in re.findall(r"\]\(([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), target
