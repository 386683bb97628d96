import re
import shutil

import numpy as np
import pytest

from firmware_sim import replay
from tests.report.events import HEALTHY, RATE_HZ, line_fault, replayed, settings_of, waves

NAMES = ["<b>Ua</b>", "电压 Ub", "Uс &amp; $x$", "</script><i>Ia", "تيار", "I%{y}"]
STATUS = ["<u>Откл</u>", "Relay 21P1", "Relay 21G3", "never"]


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    samples = waves(HEALTHY, line_fault(0.5))
    states = np.arange(len(samples))[:, None] / RATE_HZ >= [0.25, 0.23, 0.3, 9]
    more = {"status": STATUS, "states": states, "station": "<h1>West</h1>"}
    return replayed(tmp_path_factory.mktemp("event"), samples, settings_of(voltages=NAMES[:3]), NAMES, **more)


@pytest.fixture(scope="module")
def page(result, tmp_path_factory):
    api = pytest.importorskip("playwright.sync_api")
    chromium = shutil.which("chromium") or shutil.which("chromium-browser") or pytest.skip("needs chromium")
    path = tmp_path_factory.mktemp("page") / "report.html"
    result.write_report(path)
    with api.sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        page = browser.new_page(viewport={"width": 1200, "height": 1400}, offline=True)
        page.set_default_timeout(120_000)
        page.problems = []
        page.on("pageerror", lambda error: page.problems.append(error))
        page.on("console", lambda message: message.type != "error" or page.problems.append(message.text))
        page.on("request", lambda request: request.url == path.as_uri() or page.problems.append(request.url))
        page.goto(path.as_uri())
        page.wait_for_selector("body[data-ready]")
        yield page
        browser.close()


def test_it_opens_offline_with_the_finding_and_every_figure(page, result):
    assert page.inner_text("h1") == result.explain().splitlines()[0]
    assert page.locator(".js-plotly-plot").count() == len(result.figures())
    assert page.problems == []


def test_names_show_as_text(page):
    drawn = "\n".join(page.locator("#plot-timeline text").all_text_contents())
    assert all(name in drawn for name in NAMES + STATUS[:2])
    assert "never" not in drawn
    assert "<h1>West</h1>" in page.inner_text(".source")
    assert "<b>Ua</b>" in page.inner_text("#settings")
    assert page.locator("u, i").count() == 0


def test_status_channels_are_set_against_the_same_signal_or_the_trip(page, result):
    rows = [row.split("\t") for row in page.locator("#comparison tbody tr").all_inner_texts()]
    zone_s = result.time_s[result.signals["21P1"].argmax()]
    assert rows.pop()[::2] == ["Relay 21G3", "no 21G3"]
    assert [(row[0], row[2].split()[0]) for row in rows] == [("Relay 21P1", "21P1"), ("<u>Откл</u>", "TRIP")]
    expected_ms = [1000 * (0.23 - zone_s), 1000 * (0.25 - result.trip_time_s)]
    assert [float(row[3].split()[0]) for row in rows] == pytest.approx(expected_ms, abs=0.06)


def test_dragging_zooms_and_the_button_shows_the_whole_record(page):
    span = "document.getElementById('plot-timeline').layout.xaxis.range"
    before, box = page.evaluate(span), page.locator("#plot-timeline").bounding_box()
    page.mouse.move(box["x"] + 400, box["y"] + 90)
    page.mouse.down()
    page.mouse.move(box["x"] + 600, box["y"] + 90, steps=3)
    page.mouse.up()
    page.wait_for_function(f"() => {span}[0] > {before[0]} && {span}[1] < {before[1]}")
    page.click("text=Whole record")
    page.wait_for_function(f"() => {span}[0] === 0 && {span}[1] > 0.499")


def test_the_slider_chooses_the_instant_of_the_phasors(page):
    def amperes():
        value, kilo = re.search(r"IA\s+([\d.]+) (k?)A", page.inner_text("#values")).groups()
        return float(value) * (1000 if kilo else 1)

    assert amperes() == pytest.approx(abs(line_fault(0.5)[2][0]), rel=0.02)
    page.locator("#slider").fill("10")
    assert amperes() == pytest.approx(300, rel=0.01)


def test_it_prints_on_a_few_pages_with_figures_that_fit(page):
    widths = "[...document.querySelectorAll('.plot .main-svg')].map((svg) => Number(svg.getAttribute('width')))"
    page.evaluate(f"addEventListener('afterprint', () => {{ window.printed = {widths}; }})")
    pages = len(re.findall(rb"/Type\s*/Page\b", page.pdf(format="A4")))
    assert 2 <= pages <= 6
    assert max(page.evaluate("printed")) <= 700


@pytest.mark.parametrize("kind", ["line", "feeder", "transformer"])
@pytest.mark.parametrize("case", ["dead", "short", "lost"])
def test_a_record_with_little_in_it_still_gets_its_page(tmp_path, kind, case):
    samples = np.zeros((70 if case == "short" else 900, 6))
    if case == "lost":
        samples[300:500, 3] = np.nan
    replayed(tmp_path, samples, settings_of(kind)).write_report(tmp_path / "report.html")
    assert '<h1 class="quiet">No trip</h1>' in (tmp_path / "report.html").read_text("utf-8")


FIELD = ["feeder_load.cfg", "line220_east.cfg", "line220_west.cfg", "line330.cfg", "meter.CFG", "motor_rundown.CFG"]


@pytest.mark.parametrize("name", [*FIELD, "single_ascii.cff", "swing110.cfg", "transformer220.cfg"])
def test_init_and_replay_alone_give_a_field_record_its_report(shared, cli, tmp_path, name):
    for file in (shared / "records/field").glob(name[:-3] + "[cCdD]*"):
        shutil.copy(file, tmp_path)
    assert cli("init", tmp_path / name).status == 0
    assert cli("replay", tmp_path / name, "--report", tmp_path / "report.html").status == 0
    assert re.search("<h1 .*>(No trip|Tripped at)", (tmp_path / "report.html").read_text("utf-8"))


def test_no_curve_crosses_a_stretch_that_holds_no_waveform(shared):
    voltage = replay(shared / "records/field/line220_west.cfg").figures()["timeline"].data[0]
    jump = np.diff(voltage.x).argmax()
    assert voltage.x[jump + 1] - voltage.x[jump] > 0.5
    assert np.isnan(voltage.y[jump + 1])
