"""The live page in a real browser, against a server that these tests start on 127.0.0.1."""

import http.client
import threading

import openpyxl
import pytest
from playwright.sync_api import expect

import vzvjax as vz
from vzvjax.explore.serving import HOST, listen, web_server
from vzvjax.report import page

PATIENCE = 120_000
CURVES = "Object.fromEntries(curves.data.filter(t => t.meta == 'zoster').map(t => [t.name, t.y]))"


@pytest.fixture(scope="module")
def port(bench):
    with listen(0) as listening:
        server = web_server(bench)
        thread = threading.Thread(target=server.run, args=[[listening]])
        thread.start()
        yield listening.getsockname()[1]
        server.should_exit = True
        thread.join()


@pytest.fixture(scope="module")
def tab(browser, port):
    """One visit for all the tests. At its end, it must have been quiet and have asked nobody else."""
    tab, complaints, requests = browser.new_page(viewport={"width": 1366, "height": 768}), [], []
    tab.set_default_timeout(PATIENCE)
    tab.on(
        "console",
        lambda message: message.type == "error" and complaints.append((message.text, message.location)),
    )
    tab.on("pageerror", lambda error: complaints.append(error))
    tab.on("request", lambda request: requests.append(request.url))
    tab.goto(f"http://{HOST}:{port}")
    settle(tab)
    yield tab
    tab.close()
    assert complaints == []
    assert all(url.startswith((f"http://{HOST}:{port}/", "data:")) for url in requests)


def settle(tab, stage="final"):
    tab.wait_for_selector(f"body[data-stage={stage}]")


def enter(tab, key, text, stage="final"):
    tab.fill(f"#{key}", text)
    tab.press(f"#{key}", "Tab")
    settle(tab, stage)


def download(tab, name, folder):
    with tab.expect_download() as started:
        tab.click(f"#{name}")
    started.value.save_as(folder / started.value.suggested_filename)
    return folder / started.value.suggested_filename


def test_a_slider_moved_by_keyboard_gives_the_apis_numbers_and_so_does_the_download(
    tab, study, cli, tmp_path
):
    tab.focus("#a_first_age")
    for key in ("Tab", "Tab", "Tab", "PageUp"):  # past the two other ages, to the first coverage
        tab.keyboard.press(key)
    settle(tab)
    assert tab.input_value("#a_first_coverage") == "70"

    people, same_dose = vz.Population.from_country("NLD"), vz.Programme(vz.Dose("varicella", 1.25, 0.7))
    fits = {"parameters": {"r0": 5}, "reactivation": study.parent / "sample"}
    counts = vz.project(people, same_dose, years=30, start=2030, runs=4, **fits).data["value"][1]
    expected = 1000 * counts.sel(outcome="zoster") / counts.sel(outcome="population")
    assert tab.evaluate(CURVES)["infants [coverage 0.6] (adjusted)"] == pytest.approx(
        expected.values, abs=1e-5
    )

    run = cli("project", download(tab, "study", tmp_path), "--out", tmp_path / "out", "--no-report")
    assert run.exit_code == 0, run.output
    again = vz.load(tmp_path / "out")
    assert tab.locator("#opening p").all_text_contents() == page(again).lead
    sheet = openpyxl.load_workbook(download(tab, "workbook", tmp_path))["scenarios"]
    columns = {name: cells for name, *cells in zip(*sheet.values, strict=True)}
    assert columns["net_benefit"] == pytest.approx(again.tables["scenarios"]["net_benefit"], rel=1e-12)
    assert "Cost-effectiveness" in download(tab, "report", tmp_path).read_text(encoding="utf-8")


def test_the_central_run_comes_before_the_bands(tab):
    tab.evaluate(
        """() => { window.stages = []; new MutationObserver(() => stages.push(
            [document.body.dataset.stage, curves.data.some(trace => trace.fill)]
        )).observe(document.body, { attributeFilter: ["data-stage"] }) }"""
    )
    enter(tab, "price_rzv_dose", "60")
    assert tab.evaluate("stages").count(["central", False]) == 1
    assert tab.evaluate("stages.at(-1)") == ["final", True]


def test_hovering_shows_values(tab):
    tab.locator("#curves").hover(position={"x": 200, "y": 100})
    expect(tab.locator("#curves .hoverlayer")).to_contain_text("no vaccination", timeout=PATIENCE)


def test_a_bad_value_is_named_beside_its_control_and_the_view_stays(tab, tmp_path):
    before = tab.evaluate(CURVES), download(tab, "study", tmp_path).read_bytes()
    enter(tab, "discount_rate", "-2", "refused")
    assert "from 0 to 100" in tab.inner_text("#discount_rate-problem")
    assert tab.get_attribute("#discount_rate", "aria-invalid") == "true"
    assert (tab.evaluate(CURVES), download(tab, "study", tmp_path).read_bytes()) == before
    enter(tab, "discount_rate", "3")
    assert tab.inner_text("#discount_rate-problem") == ""


def test_a_name_stays_text(tab):
    name = '<a href="/x"><i>y</i></a><img src=x>%{x}"'
    enter(tab, "b_name", name)
    assert name in tab.inner_text("#value-rows")
    assert name in tab.locator("#curves .legendtext").all_text_contents()
    assert tab.locator("main i, main img, main svg a, #controls i, #controls img").count() == 0


def test_every_control_has_a_name_and_nothing_spills_over(tab):
    assert tab.locator("#controls :is(input, select):not([aria-label])").count() == 0
    for width, height in ((1024, 768), (1920, 1080)):
        tab.set_viewport_size({"width": width, "height": height})
        assert tab.evaluate("controls.scrollWidth <= controls.clientWidth")
        assert tab.evaluate("document.documentElement.scrollWidth") <= width


@pytest.mark.parametrize(
    ("headers", "status"),
    [({}, 200), ({"Host": "other.invalid"}, 403), ({"Origin": "http://other.invalid"}, 403)],
)
def test_only_its_own_page_is_answered(port, headers, status):
    connection = http.client.HTTPConnection(HOST, port)
    connection.request("GET", "/", headers=headers)
    assert connection.getresponse().status == status
    connection.close()


def test_it_listens_on_this_computer_alone_and_names_a_port_in_use(cli, study):
    with listen(0) as taken:
        address, port = taken.getsockname()
        run = cli("explore", study, "--port", port, "--no-browser")
    assert address == "127.0.0.1"
    assert run.exit_code == 2 and f"Port {port} cannot be used" in run.output
