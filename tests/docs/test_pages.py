"""The README and the tutorial work as written, and every page's links lead somewhere.

In a page, a block ```text NAME is saved as that file, ```sh is run, and each line
of a ```text output must be among those that the block before it printed.
"""
import os
import re
import subprocess

import pytest

from places import TOP

PAGES = [TOP / "README.md", *sorted((TOP / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w*) ?(\S*)\n(.*?)^```$", re.M | re.S)


@pytest.mark.parametrize("page", ["README.md", "docs/tutorial.md"])
def test_commands_run_and_print_what_is_shown(program, page):
    build = program.path.parent
    environment = {**os.environ, "PATH": f"{build}{os.pathsep}{os.environ['PATH']}"}
    printed = None
    for language, name, body in BLOCK.findall((TOP / page).read_text(encoding="utf-8")):
        if language == "sh":
            done = subprocess.run(["bash", "-euo", "pipefail", "-c", body], cwd=program.folder,
                                  env=environment, text=True, capture_output=True, timeout=600)
            assert done.returncode == 0, body + done.stderr
            printed = [line.split() for line in done.stdout.splitlines()]
        elif name == "output":
            for line in filter(str.strip, body.splitlines()):
                assert line.split() in printed, done.stdout
        elif name:
            program.write(body, name)
    assert printed is not None


def anchors(page):
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", page.read_text(encoding="utf-8")), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    text = re.sub("`.*?`", "", BLOCK.sub("", page.read_text(encoding="utf-8")))
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", text):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_every_page_is_listed():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"](docs/{page.name})" not in readme] == []
