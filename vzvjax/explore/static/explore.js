// Sends the form to the server, and shows what comes back. Text is only ever set as text.
"use strict";

const byId = (id) => document.getElementById(id);
const nextFrame = () => new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
const fontSize = () => 0.85 * parseFloat(getComputedStyle(document.documentElement).fontSize);
let turn = 0; // counts the changes, so that a late answer to an earlier one is dropped
let shown = 0; // counts the views

function element(tag, text, className) {
  return Object.assign(document.createElement(tag), { textContent: text, className: className ?? "" });
}

function setStage(stage, status) {
  document.body.dataset.stage = stage;
  byId("status").textContent = status;
}

function send(changed) {
  setStage("waiting", "Running the model…");
  const values = Object.fromEntries(new FormData(byId("controls")));
  Shiny.setInputValue("controls", { values, changed, turn: ++turn });
}

function echo(control) {
  if (control.type === "range") {
    control.nextElementSibling.textContent = `${Number(Number(control.value).toPrecision(3))}%`;
  }
  if (control.id === "boosting") byId("boosting_as_given").checked = false;
  const column = /^([abc])_name$/.exec(control.id);
  if (column) byId("comparator").querySelector(`[value="${column[1]}"]`).textContent = control.value;
}

function showProblems(messages) {
  for (const box of document.querySelectorAll(".problem")) {
    const control = byId(box.id.replace(/-problem$/, ""));
    box.textContent = messages[control.id] ?? "";
    control.setAttribute("aria-invalid", control.id in messages);
  }
}

function showText(view) {
  const list = (id, tag, texts) => byId(id).replaceChildren(...texts.map((text) => element(tag, text)));
  list("opening", "p", view.opening);
  list("warnings", "li", view.warnings);
  list("lesser-warnings", "li", view.lesser_warnings);
  byId("lesser").hidden = !view.lesser_warnings.length;
  byId("keep-in-mind").hidden = !view.warnings.length && byId("lesser").hidden;
  byId("lesser-count").textContent = `${view.lesser_warnings.length} more, less likely to change the decision`;
  list("value-head", "th", view.table.columns);
  byId("value-rows").replaceChildren(
    ...view.table.rows.map((cells) => {
      const row = element("tr", "");
      row.append(...cells.map((cell) => element("td", cell)));
      return row;
    }),
  );
}

async function showView(view) {
  if (view.turn !== turn) return;
  const mine = ++shown;
  showProblems({});
  showText(view);
  for (const [id, figure] of Object.entries(view.figures)) {
    figure.layout.font = { size: fontSize(), family: "system-ui, sans-serif", color: "#1a1a1a" };
    await Plotly.react(id, figure.data, figure.layout, { displayModeBar: false, responsive: true });
    if (id === "curves" && view.turn === turn) setStage(view.stage, view.status);
    await nextFrame(); // the curves come first, and are painted before the rest is drawn
    if (mine !== shown) return;
  }
}

addEventListener("resize", () => {
  for (const chart of document.querySelectorAll(".js-plotly-plot")) Plotly.relayout(chart, "font.size", fontSize());
});
$(document).on("shiny:connected", () => {
  const form = byId("controls");
  form.addEventListener("submit", (event) => event.preventDefault());
  form.addEventListener("input", (event) => echo(event.target));
  form.addEventListener("change", (event) => send(event.target.id));
  Shiny.addCustomMessageHandler("view", (view) => void showView(view));
  Shiny.addCustomMessageHandler("problems", (answer) => {
    if (answer.turn !== turn) return;
    showProblems(answer.messages);
    const kept = shown ? " The page and its downloads keep the last values that could be used." : "";
    setStage("refused", Object.values(answer.messages)[0] + kept);
  });
  setTimeout(() => send("country"));
});
$(document).on("shiny:disconnected", () => setStage("refused", "vzvjax explore has stopped. Start it again."));
