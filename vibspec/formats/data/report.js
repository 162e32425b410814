"use strict";
const data = JSON.parse(document.getElementById("data").textContent);
const COLOURS = { H: "#ddd", C: "#555", N: "#3060d0", O: "#d03030", S: "#d0b020", F: "#60c060", Cl: "#30a030" };
const view = { moves: null, yaw: 0.35, pitch: 0.45 };

// Plotly reads tags in a trace's name.
const asText = (text) => text.replace(/&/g, "&amp;").replace(/</g, "&lt;").replace(/>/g, "&gt;");
const largest = (values) => values.reduce((a, b) => Math.max(a, b), 0);

function sticks(name, rows, colour, visible) {
  return {
    name, visible, mode: "lines", line: { color: colour, width: 1.5 },
    x: rows.flatMap(([x]) => [x, x, null]),
    y: rows.flatMap(([, y]) => [0, y, null]),
    text: rows.flatMap(([, , label]) => [label, label, ""]),
    hovertemplate: "%{text}: %{x:.1f}<extra></extra>",
  };
}

function modeSticks(position, strength) {
  const sums = new Map();
  for (const row of data.fundamentals.filter((each) => each[position] && each[strength])) {
    sums.set(row.mode, [row[position], (sums.get(row.mode)?.[1] ?? 0) + row[strength], row.mode]);
  }
  return [...sums.values()];
}

function draw(id, rows, strength, unit) {
  if (!rows.length) return;
  const x = Array.from({ length: 6000 }, (_, k) => (k * (largest(rows.map(([at]) => at)) + 300)) / 6000);
  const y = x.map((at) => rows.reduce((sum, [centre, height]) => sum + height / (1 + (2 * (at - centre) / data.width) ** 2), 0));
  const strong = rows.filter(([, height]) => height > 0.002 * largest(y));
  Plotly.newPlot(id, [
    { name: `curve, ${data.width} cm⁻¹ wide`, x, y, line: { color: "#1f5fa8", width: 1.5 }, hoverinfo: "x" },
    sticks("bands", rows, "#222", true),
    sticks("harmonic", modeSticks("harmonic", strength), "#bbb", true),
    sticks("VPT2", modeSticks("vpt2", strength), "#e08a1e", true),
  ], {
    height: 340, margin: { t: 30, r: 10, b: 45, l: 60 }, legend: { orientation: "h", y: 1.14 },
    xaxis: { title: { text: "wavenumber / cm⁻¹" }, range: [largest(strong.map(([at]) => at)) + 300, 0] },
    yaxis: { title: { text: unit }, rangemode: "tozero" },
  }, { responsive: true, displaylogo: false });
  document.getElementById(id).on("plotly_click", ({ points: [point] }) => {
    const height = ([at, size]) => size / (1 + (2 * (at - point.x) / data.width) ** 2);
    choose(point.text || rows.reduce((a, b) => (height(a) > height(b) ? a : b))[2]);
  });
}

function overlay(name, x, y) {
  const plot = document.getElementById("infrared");
  if (!plot.data || !x.length) return;
  const scale = largest(plot.data[0].y) / (largest(y) || 1);
  Plotly.addTraces(plot, { name: asText(name), x, y: y.map((each) => scale * each), line: { color: "#2a9d5c", width: 1 } });
}

function choose(label) {
  const row = data.fundamentals.find((each) => each.mode === label);
  const level = data.levels.find((each) => each.assignment === label);
  const share = (weight) => `${Math.round(100 * weight)} %`;
  const lines = [label];
  if (row?.energy) {
    lines.push(`${row.energy.toFixed(1)} ± ${(row.error ?? 0).toFixed(1)} cm⁻¹, harmonic ${row.harmonic.toFixed(1)}`);
    const parts = row.shares.filter(([, weight]) => weight > 0.02).sort((a, b) => b[1] - a[1]);
    lines.push(...parts.map(([at, weight]) => `${share(weight)} of it is at ${at.toFixed(1)}`));
  }
  if (level?.weight) {
    const parts = [{ label, weight: level.weight }, ...level.partners];
    lines.push(`The level at ${level.energy.toFixed(1)} is ${parts.map((each) => `${share(each.weight)} ${each.label}`).join(", ")}.`);
  }
  if (!row && !level) lines.push("This band lies among the fundamentals' neighbours, or is an estimate.");
  document.getElementById("makeup").textContent = lines.join("\n");
  for (const each of document.querySelectorAll("tbody tr")) each.classList.toggle("chosen", each.dataset.label === label);
  const modes = (label.match(/v\d+/g) ?? []).map((mode) => data.fundamentals.find((each) => each.mode === mode));
  view.moves = modes.filter((each) => each?.displacements.length);
}

function animate(time) {
  const canvas = document.getElementById("molecule"), pen = canvas.getContext("2d");
  const centre = [0, 1, 2].map((k) => data.geometry.reduce((sum, x) => sum + x[k], 0) / data.geometry.length);
  const scale = 215 / (largest(data.geometry.map((x) => Math.hypot(...x.map((each, k) => each - centre[k])))) + 0.2);
  const points = data.geometry.map((x, atom) => {
    const moved = x.map((each, k) => (view.moves ?? []).reduce(
      (sum, mode) => sum + 0.4 * mode.displacements[atom][k] * Math.sin(time * (0.002 + mode.harmonic * 2e-6)), each - centre[k]));
    const [a, b, c] = data.axes.map((axis) => axis.reduce((sum, each, k) => sum + each * moved[k], 0));
    const depth = c * Math.cos(view.yaw) - a * Math.sin(view.yaw);
    return [
      320 + scale * (a * Math.cos(view.yaw) + c * Math.sin(view.yaw)),
      280 + scale * (b * Math.cos(view.pitch) - depth * Math.sin(view.pitch)),
      depth * Math.cos(view.pitch) + b * Math.sin(view.pitch), data.elements[atom],
    ];
  });
  pen.clearRect(0, 0, canvas.width, canvas.height);
  pen.strokeStyle = "#888";
  pen.lineWidth = 7;
  for (const [a, b] of data.bonds) {
    pen.beginPath(); pen.moveTo(...points[a]); pen.lineTo(...points[b]); pen.stroke();
  }
  pen.lineWidth = 2;
  for (const [x, y, , element] of [...points].sort((a, b) => a[2] - b[2])) {
    pen.fillStyle = COLOURS[element] ?? "#b070c0";
    pen.beginPath(); pen.arc(x, y, scale * (element === "H" ? 0.16 : 0.25), 0, 2 * Math.PI); pen.fill(); pen.stroke();
  }
  requestAnimationFrame(animate);
}

draw("infrared", data.infrared, "intensity", "infrared / km mol⁻¹");
draw("raman", data.raman, "raman_activity", "Raman activity / Å⁴ u⁻¹");
for (const each of data.overlays) overlay(...each);
for (const row of document.querySelectorAll("tbody tr")) row.onclick = () => choose(row.dataset.label);
document.getElementById("measured").onchange = async ({ target: { files: [file] } }) => {
  const cells = (line) => (/[;\t]/.test(line) ? line.replace(/,/g, ".") : line).trim().split(/[\s,;]+/).map(Number);
  const rows = (await file.text()).split(/[\r\n]+/).map(cells).filter((row) => row.length > 1 && row.every(Number.isFinite));
  if (!rows.length) document.getElementById("makeup").textContent = `${file.name} has no rows of two numbers.`;
  overlay(file.name, rows.map((row) => row[0]), rows.map((row) => row[1]));
};
document.getElementById("molecule").onpointermove = (event) => {
  if (event.buttons) { view.yaw += event.movementX / 100; view.pitch -= event.movementY / 100; }
};
if (data.geometry.length) requestAnimationFrame(animate);
else document.getElementById("molecule").hidden = true;
