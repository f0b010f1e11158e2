"use strict";
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const hidden = new Set(); // the solvers that the reader has hidden, in every chart

// Plotly reads tags in names, so a user's text is escaped for it. The DOM gets text nodes.
const literal = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

function fill(id, options, chosen) {
  byId(id).append(...options.map(([value, text]) => new Option(text, value)));
  if (chosen !== undefined) byId(id).value = chosen;
}

const narrow = matchMedia("(max-width: 40rem)");
const touch = matchMedia("(any-pointer: coarse)");
const PAPER_WIDTH = 660; // pixels, within the margins of A4 and of Letter
const LEGEND_HEIGHT = 370; // pixels, which a chart of the usual height has room for
let printing = false;

// Plotly does not wrap text, so a phone and paper get lines of at most `width` characters.
function folded(raw, width) {
  const text = raw.replace(/[\s\p{Cc}]+/gu, " ");
  const lines = narrow.matches || printing ? text.match(new RegExp(`\\S.{0,${width - 1}}(?=\\s|$)|\\S{${width}}`, "gu")) ?? [] : [text];
  return lines.map(literal).join("<br>");
}

const views = []; // the functions that draw the page from its controls

function watch(ids, draw) {
  views.push(draw);
  for (const id of ids) byId(id).addEventListener("change", draw);
}

function drawAll() {
  for (const draw of views) draw();
}

function setPrinting(now) {
  if (printing === now) return;
  printing = now;
  drawAll();
}

// After Back, a browser would put the reader's choices into the controls and tell no script.
// So the page forbids that, and keeps the choices in its entry of the history.
const controls = [...document.querySelectorAll("select, input")];
for (const control of controls) control.autocomplete = "off";

function saveChoices() {
  const choices = controls.map((c) => [c.id, c.type === "checkbox" ? c.checked : c.value]);
  history.replaceState({ choices: Object.fromEntries(choices), hidden: [...hidden] }, "");
}

function restoreChoices() {
  if (!history.state || performance.getEntriesByType("navigation")[0]?.type !== "back_forward") return;
  for (const label of history.state.hidden) hidden.add(label);
  for (const control of controls) { // A measure comes before the levels that depend on it.
    const choice = history.state.choices[control.id];
    if (control.type === "checkbox") control.checked = choice;
    else if ([...control.options].some((option) => option.value === choice)) control.value = choice;
    if (control.id === "profile-measure" && control.value) fillLevels();
  }
}

function chart(id, traces, title, xaxis, yaxis) {
  const axis = { gridcolor: "#e8e8e8", zeroline: false, showline: true, automargin: true };
  const layout = {
    title: { text: folded(title, printing ? 75 : 34), font: { size: 15 } },
    font: { family: "system-ui, sans-serif", color: "#1a1a1a" },
    margin: { t: 45, r: 10, b: 50, l: 70 },
    showlegend: id !== "spectrum",
    legend: { itemwidth: 45, tracegroupgap: 0 },
    hoverlabel: { namelength: -1 },
    dragmode: narrow.matches || touch.matches ? false : "zoom", // A finger scrolls the page.
    autosize: true,
    xaxis: { ...axis, ...xaxis, title: { text: folded(xaxis.title, 36) } },
    yaxis: { ...axis, ...yaxis, title: { text: folded(yaxis.title, 34) } },
  };
  const names = traces.filter((trace) => trace.name).map((trace) => trace.name.split("<br>").length);
  const legend = names.reduce((sum, lines) => sum + 5 + 15 * lines, 0);
  const top = 25 + 20 * layout.title.text.split("<br>").length;
  if (printing) { // Nothing scrolls on paper, so the chart grows to hold its legend.
    Object.assign(layout, { autosize: false, width: PAPER_WIDTH, height: top + 70 + Math.max(260, legend) });
    layout.margin.t = top;
  } else if (narrow.matches) { // the legend goes below, and the chart grows to hold it
    layout.height = top + 260 + 70 + legend;
    layout.margin = { t: top, r: 12, b: 70 + legend, l: 58, autoexpand: false };
    layout.legend = { ...layout.legend, x: -0.15, y: -70 / 260, yanchor: "top", maxheight: legend + 20 };
  } else if (legend > LEGEND_HEIGHT) { // A legend that scrolls would hide the name that has the focus.
    layout.height = top + 70 + legend;
  }
  byId(id).style.height = layout.height ? `${layout.height}px` : "";
  const buttons = [["toImage", "zoom2d", "pan2d", "resetScale2d"]];
  // Plotly.react would put wrong ticks under a curve that it is given a second time.
  Plotly.newPlot(id, traces, layout, { responsive: !printing, displaylogo: false, displayModeBar: !narrow.matches && !printing && "hover", modeBarButtons: buttons });
  if (id === "spectrum") return;
  rememberHidden(id);
  offerKeys(id);
  byId(id).on("plotly_afterplot", () => offerKeys(id));
}

const visibility = (label) => (hidden.has(label) ? "legendonly" : true);

function line(label, style, x, y, shape = "linear") {
  return {
    x, y, name: folded(label, 36), legendgroup: label, mode: "lines+markers",
    visible: visibility(label),
    line: { color: style.colour, dash: style.dash, width: 2, shape },
    marker: { symbol: style.symbol, size: 8, maxdisplayed: 6, color: "white", line: { color: style.colour, width: 1.5 } },
  };
}

function band(main, [low, high]) {
  return {
    x: [...main.x, ...[...main.x].reverse()], y: [...low, ...[...high].reverse()],
    fill: "toself", fillcolor: main.line.color + "22", mode: "none", hoverinfo: "skip",
    legendgroup: main.legendgroup, showlegend: false, visible: main.visible,
  };
}

// A click in one legend goes for the other chart too.
function rememberHidden(id) {
  byId(id).on("plotly_restyle", () => {
    for (const trace of byId(id).data) {
      hidden[trace.visible === "legendonly" ? "add" : "delete"](trace.legendgroup);
    }
    const other = byId(id === "curves" ? "profile" : "curves"), traces = other.data ?? [];
    const visible = traces.map((trace) => visibility(trace.legendgroup));
    if (traces.some((trace, i) => trace.visible !== visible[i])) Plotly.restyle(other, { visible });
    saveChoices();
  });
}

// Plotly's legend knows only the mouse, so each of its names is made a button.
function offerKeys(id) {
  const labels = byId(id).data.filter((trace) => trace.name).map((trace) => trace.legendgroup);
  byId(id).querySelectorAll(".legend .traces").forEach((entry, place) => {
    const label = labels[place], pressed = byId(id).data.find((trace) => trace.legendgroup === label).visible === true;
    const facts = { tabindex: 0, role: "button", "aria-label": label, "aria-pressed": pressed };
    for (const [name, value] of Object.entries(facts)) entry.setAttribute(name, value);
    entry.onkeydown = async (event) => {
      if (event.key !== "Enter" && event.key !== " ") return;
      event.preventDefault();
      const alone = labels.every((other) => hidden.has(other) !== (other === label));
      const shown = (other) => (event.shiftKey ? alone || other === label : hidden.has(other) === (other === label));
      await Plotly.restyle(id, { visible: byId(id).data.map((trace) => shown(trace.legendgroup) || "legendonly") });
      byId(id).querySelectorAll(".legend .traces")[place].focus();
    };
  });
}

// The key of the cost, with set-up if that is asked for and the cost has one.
function priced() {
  const cost = byId("cost").value;
  byId("setup").disabled = !(`${cost}+setup` in data.axes);
  return cost + (byId("setup").checked && !byId("setup").disabled ? "+setup" : "");
}

// A chart with too many curves gives way to the reason, which says what to do instead.
function leftOut(id, notesId, reason) {
  byId(id).hidden = byId(notesId).nextElementSibling.hidden = Boolean(reason);
  byId(notesId).className = reason ? "warning" : "note";
  byId(notesId).textContent = reason;
  return Boolean(reason);
}

function drawCurves() {
  const panel = data.panels[byId("panel").value], name = byId("measure").value;
  const measure = data.measures[name], key = `${priced()} ${name}`;
  if (leftOut("curves", "curve-notes", panel.crowded)) return;
  const usual = panel.logarithmic[key] ? "log" : "linear", scale = byId("xscale").value === "auto" ? usual : byId("xscale").value;
  const traces = panel.series.filter((series) => series.curves[key]).flatMap((series) => {
    const { shift } = series.curves[key]; // A set-up that all seeds share only moves the curve.
    const curve = series.curves[shift === undefined ? key : `${byId("cost").value} ${name}`];
    const x = curve.x.map((x) => x + (shift ?? 0));
    // Plotly would draw a cost of 0 on a logarithmic axis as a level line from the left.
    const kept = (values) => values.filter((_, i) => scale !== "log" || x[i] > 0);
    const main = line(series.label, data.styles[series.label], kept(x), kept(curve.y));
    return curve.band ? [band(main, curve.band.map(kept)), main] : [main];
  });
  chart("curves", traces, panel.title, { title: data.axes[priced()], type: scale },
    { title: measure.title, type: measure.logarithmic ? "log" : "linear", exponentformat: "power" });
  byId("curve-notes").textContent = [...panel.notes[key], measure.lines].join(" ");
}

let order = { column: null, sign: 1 };

const levelsOf = (id) => data.measures[byId(id).value].levels;

const tablePanels = () => (byId("table-panel").value === "all" ? data.panels : [data.panels[byId("table-panel").value]]);
const tableOf = (panel) => panel.tables[`${priced()} ${byId("table-measure").value}`];
const levelsOn = (panel) => panel.levels[byId("table-measure").value];

// Where the problems have levels of their own, the headings count them and each cell names its own.
function tableLevels() {
  const all = tablePanels().map(levelsOn), shared = all.every((levels) => String(levels) === String(all[0]));
  const count = Math.max(...all.map((levels) => levels.length));
  return { shared, headings: shared ? all[0] : Array.from({ length: count }, (_, i) => `Level ${i + 1}`) };
}

function tableRows() {
  const { shared, headings } = tableLevels();
  return tablePanels().flatMap((panel) => panel.series.map((series, row) => [
    ...[panel.dataset, panel.problem, series.label, series.status].map((text) => ({ text, value: text })),
    ...headings.map((_, i) => {
      const [text, value, best] = tableOf(panel).columns[i]?.[row] ?? ["", null, false];
      return { text: shared || !text ? text : `to ${levelsOn(panel)[i]}: ${text}`, value, style: best ? "number best" : "number" };
    }),
  ]));
}

function drawTable() {
  const rows = tableRows(), table = byId("cost-table"), panels = tablePanels();
  const headings = ["Dataset", "Problem", "Solver", "Status", ...tableLevels().headings];
  if (String(headings) !== String([...table.tHead.querySelectorAll("th")].map((cell) => cell.dataset.text))) addHeadings(headings);
  byId("table-notes").textContent = panels.flatMap((panel) => tableOf(panel).notes.map((note) => (panels.length > 1 ? `${panel.title}. ${note}` : note))).join("\n");
  byId("table-cost").textContent = data.axes[priced()] + (priced().endsWith("+setup") ? "," : "");
  table.classList.toggle("one-problem", byId("table-panel").value !== "all");
  if (order.column !== null) {
    rows.sort((first, second) => {
      const a = first[order.column].value, b = second[order.column].value;
      if (a === null || b === null) return (a === null) - (b === null); // always last
      return order.sign * (typeof a === "string" ? a.localeCompare(b) : a - b);
    });
  }
  table.tBodies[0].replaceChildren();
  for (const cells of rows) {
    const row = table.tBodies[0].insertRow();
    for (const { text, style = "" } of cells) Object.assign(row.insertCell(), { textContent: text, className: style });
  }
}

function addHeadings(headings) {
  order = { column: null, sign: 1 };
  byId("cost-table").tHead.replaceChildren();
  const row = byId("cost-table").tHead.insertRow();
  headings.forEach((text, column) => {
    const cell = row.appendChild(document.createElement("th"));
    cell.dataset.text = text;
    cell.className = column > 3 ? "number" : "";
    cell.appendChild(document.createElement("button")).textContent = text;
    cell.addEventListener("click", () => {
      order = { column, sign: order.column === column ? -order.sign : 1 };
      for (const other of row.cells) other.removeAttribute("aria-sort");
      cell.setAttribute("aria-sort", order.sign > 0 ? "ascending" : "descending");
      drawTable();
    });
  });
}

function fillLevels() {
  const levels = levelsOf("profile-measure");
  byId("accuracy").replaceChildren();
  fill("accuracy", levels.map((text) => [text, text]), levels.at(-1));
}

function drawProfile() {
  const scope = data.scopes[byId("scope").value];
  const key = [byId("kind").value, priced(), byId("profile-measure").value, byId("accuracy").value];
  if (leftOut("profile", "profile-notes", scope.crowded)) return;
  const none = { title: "No problem has a run of every solver, measured in this cost", axis: "", notes: [], steps: [] };
  const profile = scope.profiles[key.join(" ")] ?? none;
  const traces = profile.steps.map(([label, x, y]) => line(label, scope.styles[label], x, y, "hv"));
  chart("profile", traces, profile.title, { title: profile.axis, type: "log", dtick: narrow.matches ? undefined : "D2", minorloglabels: "complete" },
    { title: "Share of the problems solved", range: [-0.03, 1.03] });
  byId("profile-notes").textContent = profile.notes.join(" ");
}

function drawSpectrum() {
  const { name, values, rank } = data.spectra[byId("spectrum-of").value];
  const trace = { x: values.map((_, i) => i + 1), y: values, mode: "lines+markers", line: { color: "#0b4da2", width: 1 } };
  chart("spectrum", [trace], name, { title: "Index i" },
    { title: "Eigenvalue of AᵀA", type: "log", exponentformat: "power", dtick: values[0] > 30 * values.at(-1) ? 1 : undefined });
  byId("spectrum-notes").textContent = `The ${values.length} largest eigenvalues. `
    + (rank === null ? "They come from Lanczos, and the rank is not known." : `The rank is ${rank}.`);
}

if (data.panels.length) {
  const panels = data.panels.map((panel, i) => [i, panel.title]), costs = Object.entries(data.costs);
  fill("panel", panels);
  fill("cost", costs, data.cost);
  fill("table-panel", [["all", "All"], ...panels], narrow.matches ? 0 : "all");
  fill("scope", data.scopes.map((scope, i) => [i, scope.name]),
    Math.max(0, data.scopes.findIndex((scope) => Object.keys(scope.profiles).length)));
  const measures = Object.keys(data.measures).map((name) => [name, data.measures[name].words]);
  fill("measure", measures, data.y);
  for (const id of ["table-measure", "profile-measure"]) {
    const ranked = measures.filter(([name]) => data.measures[name].levels.length);
    fill(id, ranked, ranked.some(([name]) => name === data.y) ? data.y : undefined);
  }
  byId("setup").checked = data.setup;
  byId("profile-measure").addEventListener("change", fillLevels);
  fillLevels();
  watch(["cost", "setup", "panel", "measure", "xscale"], drawCurves);
  watch(["cost", "setup", "table-panel", "table-measure"], drawTable);
  watch(["cost", "setup", "scope", "kind", "profile-measure", "accuracy"], drawProfile);
} else {
  byId("priced").hidden = true;
}
if (data.spectra.length) {
  fill("spectrum-of", data.spectra.map((spectrum, i) => [i, spectrum.name]));
  watch(["spectrum-of"], drawSpectrum);
} else {
  byId("spectra").hidden = true;
}
restoreChoices();
drawAll();
for (const event of ["change", "hashchange"]) addEventListener(event, saveChoices);
for (const query of [narrow, touch]) query.addEventListener("change", drawAll);
matchMedia("print").addEventListener("change", (event) => setPrinting(event.matches));
addEventListener("beforeprint", () => setPrinting(true));
addEventListener("afterprint", () => setPrinting(false));
