"""Folders that users wrote for the first release keep rendering. templates/ is that release's, unchanged."""

import re
import shutil
from pathlib import Path

import pytest

from sve_rag import Explanation, Traffic, render, retrieve, why_not
from sve_rag.bundled import DEMO
from sve_rag.llm import RouteCauseRetriever, evidence_prompt, run_tool
from tests.released.answers import varied_answers
from tests.sketch import Sketch

RELEASED = Path(__file__).with_name("templates")
OF_MACROS = ("phrases.j2", "roads.j2", "speech.j2", "legend.j2", "evidence.j2")
FILES = sorted(path.relative_to(RELEASED).as_posix() for name in OF_MACROS for path in RELEASED.rglob(name))
TEMPLATES = ("brief", "detailed", "voice", "context")
GIST = "mentions named also others preferences detours delay topic mainly diffuse close assumed unexplained off_map"
VARIABLES = {
    "Explanation": "explanation locale status origin destination causes route usual_route saved_s lost_s detours "
    "delays preference_s unmet unexplained_s off_map_m stale_s sve",
    "WhyNot": "answer locale verdict road is_place origin destination causes route alternative extra_s "
    "clear_day_extra_s stale_s",
}


@pytest.fixture(scope="module")
def answers(demo_network, tmp_path_factory):
    """One answer for each sentence, with those that the demo map cannot give."""
    picture = """
        c---------d
        |         |
    s---a---------b---t   x---y
        |         |
        e---------f
        |         |
        g---------h
    """
    ways = {"sa": {}, "ab": {"name": "High Street"}, "bt": {"name": "East Road"}, "xy": {"name": "Island Road"}}
    ways |= {"bdca": {"name": "Back Lane", "oneway": "yes"}, "aefb": {"name": "Park Drive", "access": "private"}}
    ways |= {"eghf": {"name": "River Walk", "highway": "pedestrian"}}
    town = Sketch(tmp_path_factory.mktemp("town"), picture, ways)
    cut_off = town.closed("ab", reason="crash", until="2026-03-02T17:00")
    found = [*varied_answers(demo_network), town.explain("st", cut_off), town.explain("st", town.slowed("ab"))]
    found.append(town.explain("st", cut_off, route=town.line("sabt")))
    for road in ("Back Lane", "Park Drive", "River Walk", "Island Road", "High Street"):
        found += [why_not(town.network, *town.line("st"), road, traffic) for traffic in (None, cut_off)]
    return list({render(answer): answer for answer in found}.values())


def texts(answers, language, folder):
    found = [render(answer, template, language, folder=folder) for answer in answers for template in TEMPLATES]
    assert [text for text in found if not text or re.search(r"\bNone\b|[{}]", text)] == []
    return found


def use_everything_else(network, answers, language, folder):
    drawn = next(answer for answer in answers if isinstance(answer, Explanation) and answer.causes)
    assert "<svg" in drawn.to_html(language, folder=folder)
    options = {"language": language, "folder": folder}
    traffic = Traffic.read(network, DEMO / "traffic.csv")
    assert "Redmond" in run_tool("find_place", {"query": "Redmond"}, network, **options).text
    assert RouteCauseRetriever(network=network, traffic=traffic, **options).invoke("Seattle to Redmond")
    assert evidence_prompt(**options).input_variables


def reword(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new), encoding="utf-8")


def test_the_answers_are_varied(answers):
    assert len(answers) >= 25
    assert {answer.status for answer in answers if isinstance(answer, Explanation)} == {"diverted", "usual", "no_route"}


@pytest.mark.parametrize("name", FILES)
def test_a_folder_that_overrides_one_file_of_macros(demo_network, answers, tmp_path, name):
    shutil.copy(RELEASED / name, tmp_path)
    language = "de" if name.startswith("de/") else "en"
    texts(answers, language, tmp_path)
    use_everything_else(demo_network, answers, language, tmp_path)


@pytest.mark.parametrize("language", ["en", "de"])
def test_a_folder_that_overrides_all_but_the_files_of_macros(demo_network, answers, tmp_path, language):
    shutil.copytree(RELEASED, tmp_path / "own", ignore=shutil.ignore_patterns(*OF_MACROS))
    texts(answers, language, tmp_path / "own")
    use_everything_else(demo_network, answers, language, tmp_path / "own")


def test_reworded_phrases_are_heard(demo_network, demo_traffic, tmp_path):
    reword(Path(shutil.copy(RELEASED / "en/phrases.j2", tmp_path)), '"heavy"', '"awful"')
    answer = retrieve(demo_network, "Seattle", "Redmond", demo_traffic)
    assert render(answer, folder=tmp_path) == "Due to awful traffic on the SR 520 bridge, take I-90 instead."


@pytest.mark.parametrize("language", ["nl", "fr"])
def test_a_translated_copy_of_the_released_english(demo_network, answers, tmp_path, language):
    shutil.copytree(RELEASED / "en", tmp_path / language)
    reword(tmp_path / language / "phrases.j2", " take ", " neem ")
    reword(tmp_path / language / "why_not_headline.j2", '"taking"', '"nemen"')
    found = " ".join(texts(answers, language, tmp_path))
    assert "neem I-90" in found
    assert "Nemen the SR 520 bridge" in found
    assert "take I-90" not in found
    use_everything_else(demo_network, answers, language, tmp_path)


@pytest.mark.parametrize("name", FILES)
def test_released_macros_keep_their_arguments(answers, tmp_path, name):
    macros = re.findall(r"{% macro (\w+)\((.*?)\) %}", (RELEASED / name).read_text("utf-8"))
    lines = [f"{{{{ file.{macro}.arguments | join(' ') }}}} |" for macro, _ in macros]
    (tmp_path / "own.j2").write_text(f'{{% import "{Path(name).name}" as file %}}' + "".join(lines))
    listed = render(answers[0], "own", "de" if name.startswith("de/") else "en", folder=tmp_path).split("|")
    for (macro, signature), arguments in zip(macros, listed, strict=False):
        released = re.findall(r"(?:^|, )(\w+)", signature)
        assert arguments.split()[: len(released)] == released, macro


def test_documented_variables_are_defined(answers, tmp_path):
    mention = "{% for m in gist.mentions %}{{ m.cause, m.located, m.last_day, m.days_left, m.in_utc }}{% endfor %}"
    for prefix, kind in (("", "Explanation"), ("why_not_", "WhyNot")):
        names = [*VARIABLES[kind].split(), *(f"gist.{name}" for name in [*GIST.split(), "unavoidable"])]
        (tmp_path / f"{prefix}own.j2").write_text("".join(f"{{{{ {name} }}}} " for name in names) + mention)
    assert all(render(answer, "own", folder=tmp_path) for answer in answers)


@pytest.mark.parametrize(
    ("expression", "text"),
    [
        ("720 | duration", "12 minutes"),
        ("720 | duration('short')", "12 min"),
        ("2500 | distance('short')", "2.5 km"),
        ("causes[0].until | clock", "5 pm"),
        ("causes[0].until | date", "March 3"),
        ("['A', 'B', 'C'] | listed", "A, B, and C"),
        ("route.roads[0] | name is string", "True"),
        ("' a \n b , c' | phrase", "a b, c"),
        ("'a  b.' | sentence", "A b."),
        ("'a' | quoted(9)", '"a"'),
        ("('a' * 2000) | for_model | length <= 1500", "True"),
        ("'abc' | sub('b', '-')", "a-c"),
        ("'abc' is matching('^a')", "True"),
    ],
)
def test_documented_filters(answers, tmp_path, expression, text):
    closed = next(answer for answer in answers if answer.causes and answer.causes[0].until)
    (tmp_path / "own.j2").write_text(f"{{{{ {expression} }}}}")
    assert render(closed, "own", folder=tmp_path) == text


@pytest.mark.parametrize("language", ["en", "fr", "es"])
def test_a_copy_of_the_released_folder_serves_rules_and_caveats(town, tmp_path, language):
    shutil.copytree(Path(__file__).parent / "templates" / "en", tmp_path / "own" / language)
    place = town(mn={"maxheight": "3"}, acdb={"access": "private"})
    (lat, lon), ends = place.points["t"], {"origin": "{},{}".format(*place.points["s"])}
    ends |= {"destination": f"{lat + 0.003},{lon}", "vehicle_height_m": 4}
    calls = {
        "explain_route": ends,
        "why_not_road": ends | {"road": "North Road"},
        "road_conditions": {"road": "High Street"},
    }
    for name, arguments in calls.items():
        result = run_tool(name, arguments, place.network, language=language, folder=tmp_path / "own")
        assert ("North Road" if name == "why_not_road" else "High Street") in result.summary["answer"]
