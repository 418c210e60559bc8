"""The live page in Chromium: from releasing a slider to new curves, and to bands over 100 draws."""

import os
import shutil
import statistics
import threading

import jax.monitoring
from playwright.sync_api import sync_playwright

from benchmarks.harness import show, verdict
from vzvjax.explore.serving import HOST, listen, web_server
from vzvjax.explore.studies import Workbench

MOVES = {
    "a_first_coverage": 70,
    "b_second_coverage": 60,
    "c_zoster_coverage": 80,
    "a_catch_up_coverage": 50,
    "b_first_coverage": 95,
    "boosting": 30,
}
# The browser times itself, from the slider's release to the painted frame of each stage.
MOVE = """([id, value]) => new Promise((done) => {
    const seconds = {}, started = performance.now(), slider = document.getElementById(id);
    const watch = new MutationObserver(() => {
        const stage = document.body.dataset.stage;
        requestAnimationFrame(() => setTimeout(() => {
            seconds[stage] = (performance.now() - started) / 1000;
            if (stage === "final" || stage === "refused") { watch.disconnect(); done(seconds); }
        }));
    });
    watch.observe(document.body, { attributeFilter: ["data-stage"] });
    slider.value = value;
    for (const type of ["input", "change"]) slider.dispatchEvent(new Event(type, { bubbles: true }));
})"""


def main() -> None:
    if not (chromium := os.environ.get("VZVJAX_BROWSER") or shutil.which("chromium")):
        print("  skipped: there is no Chromium on the PATH or in VZVJAX_BROWSER")
        return
    bench, compiled = Workbench(None), []
    bench.compile_for({})  # the command does this in the background as it starts
    with listen(0) as listening, sync_playwright() as playwright:
        server = web_server(bench)
        threading.Thread(target=server.run, args=[[listening]], daemon=True).start()
        tab = playwright.chromium.launch(executable_path=chromium).new_page(
            viewport={"width": 1366, "height": 768}
        )
        tab.goto(f"http://{HOST}:{listening.getsockname()[1]}")
        tab.wait_for_selector("body[data-stage=final]", timeout=300_000)
        jax.monitoring.register_event_duration_secs_listener(
            lambda event, _seconds, **_: compiled.append(event) if "backend_compile" in event else None
        )
        times = []
        for move in MOVES.items():
            tab.wait_for_timeout(700)  # the figures further down are still being drawn
            times.append(tab.evaluate(MOVE, list(move)))
        show("United Kingdom, three programmes, 50 years", tab.inner_text("#status"))
        server.should_exit = True
    for stage, label, target in (("central", "new curves", 0.5), ("final", "bands", 3)):
        seconds = [each[stage] for each in times]
        show(f"Seconds to {label}, each slider", ", ".join(f"{each:.2f}" for each in seconds))
        verdict(f"Seconds to {label}, median", statistics.median(seconds), at_most=target)
    verdict("Compilations as the sliders move", len(compiled), at_most=0)


if __name__ == "__main__":
    main()
