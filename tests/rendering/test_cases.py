"""One table gives each situation's exact sentence in each language, and no language may lack a case."""

import re
from pathlib import Path

import pytest

from sve_rag import render
from sve_rag.bundled import TEMPLATES
from tests.rendering.situations import situations

LANGUAGES = sorted(folder.parent.name for folder in TEMPLATES.glob("*/cases"))


def table():
    blocks = (Path(__file__).parent / "cases.txt").read_text(encoding="utf-8").strip().split("\n\n")
    return {name: dict(line.strip().split(": ", 1) for line in lines) for name, *lines in map(str.splitlines, blocks)}


def cases_of(language):
    """A macro with a leading underscore is the language's own helper."""
    files = (TEMPLATES / language / "cases").glob("*.j2")
    return {case for file in files for case in re.findall(r"macro ([a-z]\w*)\(", file.read_text(encoding="utf-8"))}


def test_each_sentence_in_each_language(town):
    found = situations(town())
    assert {
        name: {each: render(result, "brief", each) for each in LANGUAGES} for name, result in found.items()
    } == table()


@pytest.mark.parametrize("language", [each for each in LANGUAGES if each != "en"])
def test_a_language_words_every_case(language):
    assert cases_of("en") - cases_of(language) == set()


def test_every_case_that_a_plan_names_is_worded():
    plans = (Path(render.__code__.co_filename).parent / "plans").glob("*.py")
    named = {case for file in plans for case in re.findall(r'(?:Phrase|joined)\(\s*"(\w+)"[,)]', file.read_text())}
    assert len(named) > 50
    assert named - cases_of("en") == set()
