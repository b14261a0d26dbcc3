import re

import pytest

from controller.phrases import catalogue
from tests.command_reference import PAGE, reference

ROOT = PAGE.parents[1]
PAGES = [ROOT / "README.md", *sorted(PAGE.parent.glob("*.md"))]


def text_of(page):
    return page.read_text(encoding="utf-8")


def test_the_command_reference_matches_help():
    assert text_of(PAGE) == reference(), "run: python -m tests.command_reference"


def test_the_readme_lists_every_page():
    readme = text_of(PAGES[0])
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


def test_every_log_event_is_documented():
    events = {code.removeprefix("event.") for code in catalogue("en") if code.startswith("event.")}
    documented = set(re.findall(r"`(\w+)`", text_of(PAGE.with_name("operating.md"))))
    assert events - documented == {"valve_override"}  # a wording of `override`, not an event


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text_of(page)):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", text_of(target), re.MULTILINE)
            anchors = [re.sub(r"[^\w\- ]", "", h.lower()).replace(" ", "-") for h in headings]
            assert anchor in anchors
