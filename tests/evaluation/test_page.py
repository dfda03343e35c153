"""The page that rasr-eval writes, in headless Chromium, with words and names that try to be markup."""

import csv
import shutil

import numpy as np
import pytest
import soundfile
from playwright.sync_api import sync_playwright

from rasr.corpus.manifest import read_corpus
from rasr.evaluation.cli import main
from rasr.runtime.model import container

WORDS = {"cancel": "<script>alert(1)</script>", "navigate": "$\\frac{$&amp", "radio": "=1+1"}
SPEAKER = '"><img src=x onerror=alert(2)>'
NOISE = "_<i>{{7*7}}雨"
MODEL = "<b>bank'\""
AUDIO = "@<u>"
SECTIONS = ["recommendation", "ranking", "snr", "cost", "confusions", "speakers", "bank", "worst", "method"]


@pytest.fixture(scope="module")
def report(tiny_corpus, tiny_bank_of, tmp_path_factory):
    folder = tmp_path_factory.mktemp("page")
    for name, method in ((MODEL, "esniff"), ("plain", "clean")):
        bank = container.read(tiny_bank_of(method))
        bank.description["words"] = [WORDS[word] for word in bank.description["words"]]
        (folder / name).write_bytes(container.pack(bank))
    rows = [
        (shutil.copy(each.audio, folder / f"{AUDIO}{each.row}.wav").name, WORDS[each.words[0]], SPEAKER)
        for each in read_corpus(tiny_corpus.test).utterances
    ]
    rows.append((rows[0][0], next(word for word in WORDS.values() if word != rows[0][1]), "ann"))  # mislabelled
    rows.append(("<u>missing.wav", rows[0][1], "ann"))
    with (folder / "test.csv").open("w") as file:
        csv.writer(file).writerows([("audio", "text", "speaker"), *rows])
    soundfile.write(folder / f"{NOISE}.wav", np.random.default_rng(0).normal(0, 0.1, 32000), 16000)
    inputs = [folder / MODEL, folder / "plain", "--corpus", folder / "test.csv", "--noise", folder / f"{NOISE}.wav"]
    assert main([*map(str, inputs), "--no-strict", "--snr", "20", "0", "-o", str(folder / "report")]) == 0
    return folder / "report"


@pytest.fixture(scope="module")
def visit(report, tmp_path_factory):
    """The page, moved away from its neighbours and unfolded, and everything that it asked for or complained of."""
    if not (chromium := shutil.which("chromium")):
        pytest.skip("chromium is not installed")
    address = shutil.copy(report / "report.html", tmp_path_factory.mktemp("inbox") / "report.html").as_uri()
    events = []
    with sync_playwright() as playwright:
        # The page's own policy is off, so that it can't hide what escaping lets through.
        page = playwright.chromium.launch(executable_path=chromium).new_page(offline=True, bypass_csp=True)
        page.on("request", lambda request: request.url == address or events.append(request.url))
        page.on("dialog", lambda dialog: (events.append(dialog.message), dialog.dismiss()))
        page.on("pageerror", lambda error: events.append(error.message))
        page.on("console", lambda message: events.append(message.text))
        page.goto(address)
        page.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
        yield page, events


def test_the_page_fetches_nothing_and_runs_nothing(visit):
    page, events = visit
    assert events == []
    assert page.locator("script, img, u, iframe, [onerror]").count() == 0


def test_the_recommendation_comes_first_and_every_section_has_its_figures(visit):
    page, _ = visit
    assert page.eval_on_selector_all("section", "all => all.map(each => each.id)") == SECTIONS
    assert page.inner_text("#recommendation h2") == f"Recommended: {MODEL}"
    for section, least in {"snr": 1, "cost": 2, "bank": 1, "worst": 1}.items():
        boxes = [chart.bounding_box() for chart in page.locator(f"#{section} svg").all()]
        assert len(boxes) >= least
        assert all(box["width"] > 300 and box["height"] > 150 for box in boxes)
    assert page.locator("#worst svg").first.locator("image").count() == 2


def test_words_and_names_stay_text_in_the_tables_and_the_figures(visit):
    page, _ = visit
    expected = {
        "#confusions": WORDS.values(),
        "#speakers": [SPEAKER, MODEL],
        "#snr svg": [NOISE],
        "#cost svg": [MODEL],
        "#bank svg": [NOISE],
        "#method": ["<u>missing.wav"],
        "#worst figcaption": [f"{AUDIO}2.wav", NOISE],
    }
    for selector, texts in expected.items():
        assert [text for text in texts if text not in page.text_content(selector)] == []
    assert WORDS["navigate"] in page.text_content("#worst svg")


def test_a_worst_utterance_can_be_played_under_the_pages_own_policy(visit, report):
    page = visit[0].context.browser.new_page(offline=True)
    page.goto(visit[0].url)
    clip = page.locator("#worst audio").first
    clip.evaluate("it => it.readyState || it.error || new Promise(done => it.onloadedmetadata = it.onerror = done)")
    recorded = soundfile.info(report.parent / f"{AUDIO}2.wav").duration
    assert recorded - 0.05 < clip.evaluate("clip => clip.duration") < recorded + 0.85  # it may be padded


def test_the_ranking_shows_the_rate_of_the_csv(visit, report):
    with (report / "results.csv").open() as file:
        rates = [float(row["error_rate"]) for row in csv.DictReader(file) if row["model"].endswith("plain")]
    assert visit[0].inner_text("#ranking tr:has-text('plain') td") == f"{100 * np.mean(rates):.1f}"


@pytest.mark.parametrize("width", [400, 1280])
def test_nothing_spills_over_the_side(visit, width):
    page, _ = visit
    page.set_viewport_size({"width": width, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") <= width


def test_no_cell_of_any_csv_is_a_formula(report):
    cells = {cell for path in report.glob("*.csv") for row in csv.reader(path.read_text().splitlines()) for cell in row}
    assert {"'=1+1", f"'{AUDIO}2.wav", SPEAKER} <= cells
    assert not any(cell.startswith(("=", "@", "+")) for cell in cells)
