// The plots and the tables, which share one chosen band.
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const PALETTE = ["#2a9d5c", "#b0408f", "#8a6d1f", "#00a0b0", "#7050d0", "#d04040"];
const state = { chosen: null, overlays: [], added: 0, range: null };
const plots = Object.keys(data.plots), touch = matchMedia("(pointer: coarse)").matches;
const rows = [...document.querySelectorAll("tr[data-band]")];

// Plotly reads tags in a trace's name.
const asText = (text) => text.replace(/&/g, "&amp;").replace(/</g, "&lt;").replace(/>/g, "&gt;");
const sticks = (pairs) => ({ x: pairs.flatMap(([x]) => [x, x, null]), y: pairs.flatMap(([, y]) => [0, y, null]) });
const within = ({ x, y }, low, high) => y.filter((_, k) => x[k] >= low && x[k] <= high);
const area = ({ x, y }, low, high, floor) => x.reduce(
  (sum, at, k) => (k && at >= low && at <= high ? sum + Math.max(y[k] - floor, 0) * (at - x[k - 1]) : sum), 0);

// A measured curve gets the computed one's area over the range that they share, and a list of peaks its height.
function scaled(overlay, curve) {
  const [low, high] = [Math.max(overlay.x[0], curve.x[0]), Math.min(overlay.x.at(-1), curve.x.at(-1))];
  const floor = [...overlay.y].sort((a, b) => a - b)[overlay.y.length >> 1];
  const byArea = overlay.peaks ? 0 : area(curve, low, high, 0) / area(overlay, low, high, floor);
  const factor = byArea > 0 && byArea < Infinity ? byArea : largest(curve.y) / (largest(overlay.y) || 1);
  const y = overlay.y.map((each) => factor * each);
  return overlay.peaks ? sticks(overlay.x.map((x, k) => [x, y[k]])) : { x: overlay.x, y };
}

function labels(peaks, low, high, top) {
  const shown = [], room = ((high - low) * 16) / byId("plots").clientWidth;
  const order = peaks.filter(({ x }) => x >= low && x <= high).sort((a, b) => (b.band === state.chosen) - (a.band === state.chosen) || b.size - a.size);
  for (const peak of order) {
    if ((peak.band === state.chosen || peak.y > 0.06 * top) && shown.every(({ x }) => Math.abs(x - peak.x) > room)) shown.push(peak);
  }
  return shown.map(({ x, y, band }) => ({
    x, y, text: asText(data.bands[band].short), showarrow: false, textangle: -90, yanchor: "bottom", yshift: 4,
    font: band === state.chosen ? { size: 13, color: "#d9700a" } : { size: 10 },
  }));
}

function draw(id) {
  const { curve, peaks, unit, harmonic } = data.plots[id], [low, high] = state.range;
  const overlays = state.overlays.filter((each) => each.plot === id).map((each) => ({
    ...scaled(each, curve), name: asText(each.name), mode: "lines", line: { color: each.colour, width: 1 }, hoverinfo: "skip",
  }));
  const top = largest([curve, ...overlays].flatMap((each) => within(each, low, high))), chosen = data.bands[state.chosen];
  const traces = [
    { ...curve, name: `computed, at ${data.width} cm⁻¹`, mode: "lines", line: { color: "#1f5fa8", width: 1.5 }, hoverinfo: "skip" },
    {
      x: peaks.map(({ x }) => x), y: peaks.map(({ y }) => y), name: "bands", mode: "markers", showlegend: false,
      marker: { size: peaks.map(({ band }) => (band === state.chosen ? 10 : 4)), color: peaks.map(({ band }) => (band === state.chosen ? "#d9700a" : "#222")) },
      text: peaks.map(({ band }) => asText(data.bands[band].name)), hovertemplate: "%{text}<br>%{x:.0f} cm⁻¹<extra></extra>",
    },
    ...(harmonic.length ? [{ ...sticks(harmonic), name: "harmonic", mode: "lines", line: { color: "#999" }, hoverinfo: "skip", visible: "legendonly" }] : []),
    ...overlays,
  ];
  const mark = { type: "line", x0: chosen?.energy, x1: chosen?.energy, yref: "paper", y0: 0, y1: 1, line: { color: "#d9700a", width: 1, dash: "dot" } };
  return Plotly.react(id, traces, {
    margin: { t: 24, r: 8, b: 38, l: 52 }, legend: { orientation: "h", y: 1, yanchor: "bottom", uirevision: 1 }, showlegend: true,
    hovermode: "closest", hoverdistance: 40, dragmode: touch ? false : "zoom", shapes: chosen ? [mark] : [], annotations: labels(peaks, low, high, top),
    xaxis: { title: { text: "wavenumber / cm⁻¹", standoff: 4 }, range: [high, low] },
    yaxis: { title: { text: unit, standoff: 4 }, range: [0, 1.35 * (top > 0 ? top : 1)], fixedrange: true },
  }, { responsive: true, displayModeBar: false, doubleClick: "autosize", showTips: false });
}

function zoom(range) {
  state.range = range ?? data.range;
  [byId("low").value, byId("high").value] = state.range.map(Math.round);
  return Promise.all(plots.map(draw));
}

function choose(band) {
  const { text, modes, energy } = data.bands[(state.chosen = band)], box = byId("tables");
  byId("makeup").textContent = text;
  view.modes = modes.map((mode) => data.modes[mode]);
  for (const row of rows) row.classList.toggle("chosen", Number(row.dataset.band) === band);
  const row = rows.find((each) => each === document.activeElement && each.matches(".chosen")) ?? document.querySelector("tr.chosen");
  const gap = row ? row.getBoundingClientRect().top - box.getBoundingClientRect().top : 40;
  if (gap < 30 || gap > box.clientHeight - 40) box.scrollTop += gap - box.clientHeight / 2;
  if (plots.length) zoom([Math.min(state.range[0], energy - 30), Math.max(state.range[1], energy + 30)]);
}

function addOverlay(name, plot, measured) {
  const overlay = { ...measured, name, plot, colour: PALETTE[state.added++ % PALETTE.length] }, button = document.createElement("button");
  state.overlays.push(overlay);
  Object.assign(button, { textContent: `${name} ✕`, title: "Remove" }).style.color = overlay.colour;
  button.onclick = () => { state.overlays.splice(state.overlays.indexOf(overlay), 1); button.remove(); draw(plot); };
  byId("overlays").append(button);
  draw(plot);
}

function save(name, href) {
  Object.assign(document.createElement("a"), { download: name, href }).click();
}

async function startPlots() {
  byId("plots").classList.toggle("both", plots.length > 1);
  for (const id of plots) byId(id).append("");
  await zoom();
  for (const id of plots) {
    byId("kind").add(new Option(id === "raman" ? "Raman" : id, id));
    byId(id).on("plotly_click", ({ points: [point] }) => choose(data.plots[id].peaks[point.pointIndex].band));
    byId(id).on("plotly_relayout", (change) => {
      if ("xaxis.range[0]" in change) zoom([change["xaxis.range[1]"], change["xaxis.range[0]"]].sort((a, b) => a - b));
      else if (change["xaxis.autorange"]) zoom();
    });
    Plotly.Plots.resize(id);
  }
  for (const { name, plot, ...measured } of data.overlays) addOverlay(name, plot, measured);
}

for (const row of rows) {
  row.onclick = row.onfocus = () => choose(Number(row.dataset.band));
  row.onkeydown = (event) => {
    const next = rows[rows.indexOf(row) + ({ ArrowDown: 1, ArrowUp: -1 }[event.key] ?? NaN)];
    if (next) { event.preventDefault(); next.focus({ preventScroll: true }); }
  };
}
byId("low").onchange = byId("high").onchange = () => {
  const range = [byId("low").valueAsNumber, byId("high").valueAsNumber];
  if (range[0] < range[1]) zoom(range);
};
byId("measured").onchange = async ({ target }) => {
  const problems = [];
  for (const file of [...target.files]) {
    try {
      addOverlay(file.name, byId("kind").value, readMeasured(new Uint8Array(await file.arrayBuffer())));
    } catch (error) {
      problems.push(`${file.name} ${error.message}`);
    }
  }
  byId("message").textContent = problems.join(" ");
  target.value = "";
};
byId("save-plot").onclick = async () => {
  for (const id of plots) save(`${id}.svg`, await Plotly.toImage(id, { format: "svg", width: 900, height: 380 }));
};
byId("save-table").onclick = () => save("levels.csv", URL.createObjectURL(new Blob(["\ufeff", data.csv], { type: "text/csv" })));
for (const [event, printing] of [["beforeprint", true], ["afterprint", false]]) {
  addEventListener(event, () => {
    view.printing = printing;
    if (data.geometry.length) drawMolecule(0);
    for (const id of plots) Plotly.relayout(id, { width: printing ? 660 : null, height: printing ? 260 : null });
  });
}
byId("spectral").hidden = !plots.length;
byId("molecule").hidden = !data.geometry.length;
if (plots.length) startPlots();
if (data.geometry.length) startMolecule();
