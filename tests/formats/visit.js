// What a reader does in the report, and what is then seen.
const pause = () => new Promise((done) => setTimeout(done, 300));
const inSight = (element) => {
  const box = element.getBoundingClientRect();
  return box.top >= 0 && box.bottom <= innerHeight && box.right <= innerWidth;
};
const rowOf = (label) => rows.find((row) => data.bands[row.dataset.band].short === label);

async function chosen() {
  await pause();
  const row = document.querySelector("tr.chosen"), label = byId("infrared").layout?.annotations.find((each) => each.font.color);
  const energy = row && [...row.cells].find((cell, k) => row.closest("table").rows[0].cells[k].textContent.startsWith("energy"));
  return {
    text: byId("makeup").textContent, moves: view.modes.length, row: row?.cells[0].textContent, label: label?.text,
    inSight: Boolean(row) && [byId("infrared"), byId("molecule"), byId("makeup"), energy].every(inSight),
  };
}

// Chromium's virtual clock does not wait for a real read, and on a busy machine its budget would run out during one.
File.prototype.arrayBuffer = async function () {
  return new TextEncoder().encode(FILES[this.name]).buffer;
};

async function load(names, kind) {
  const files = new DataTransfer();
  for (const name of names) files.items.add(new File([FILES[name]], name));
  byId("kind").value = kind;
  byId("measured").files = files.files;
  await byId("measured").onchange({ target: byId("measured") });
  await pause();
}

async function oneLevel() {
  rows[3].click();
  return chosen();
}

async function everything() {
  const seen = { saved: {} }, plot = byId("infrared"), peak = (label) => data.plots.infrared.peaks.findIndex(({ band }) => data.bands[band].short === label);
  rowOf("v2").click();
  seen.row = await chosen();
  plot.emit("plotly_click", { points: [{ pointIndex: peak("v3") }] });
  seen.peak = await chosen();
  Plotly.Fx.hover(plot, [{ curveNumber: 1, pointNumber: peak("v3") }]);
  await pause();
  seen.hover = plot.querySelector(".hovertext").textContent;
  rowOf("2v2").click();
  seen.overtone = await chosen();
  await Plotly.relayout(plot, { "xaxis.range[0]": 3400, "xaxis.range[1]": 2700 });
  await pause();
  seen.zoomed = { top: plot.layout.yaxis.range[1], tallest: largest(within(data.plots.infrared.curve, 2700, 3400)) };
  rows[0].focus();
  rows[0].dispatchEvent(new KeyboardEvent("keydown", { key: "ArrowDown" }));
  Object.assign(seen, { key: (await chosen()).row, secondRow: rows[1].cells[0].textContent });
  seen.overflows = document.documentElement.scrollWidth > innerWidth;
  HTMLAnchorElement.prototype.click = function () {
    seen.saved[this.download] = this.href.startsWith("blob:") || decodeURIComponent(this.href).includes("wavenumber");
  };
  await byId("save-plot").onclick();
  byId("save-table").click();
  dispatchEvent(new Event("beforeprint"));
  const pixels = byId("molecule").getContext("2d").getImageData(0, 0, 640, 560).data;
  seen.arrows = pixels.some((red, k) => k % 4 === 0 && red === 0xd9 && pixels[k + 1] === 0x70);
  dispatchEvent(new Event("afterprint"));
  await load(Object.keys(FILES), "infrared");
  seen.message = byId("message").textContent;
  seen.read = Object.fromEntries(state.overlays.map((each) => [each.name, each]));
  await load(["quoted.csv"], "raman");
  const colours = (id) => byId(id).data.filter((trace) => trace.name in FILES).map((trace) => trace.line.color);
  seen.colours = { infrared: colours("infrared"), raman: colours("raman") };
  byId("overlays").firstChild.click();
  await pause();
  seen.left = colours("infrared").length;
  seen.policy = document.querySelector("meta[http-equiv]").content;
  seen.toolbar = document.querySelectorAll(".modebar-btn").length;
  return seen;
}

function start(steps) {
  addEventListener("load", async () => {
    await pause();
    const text = JSON.stringify(await steps());
    document.body.append(Object.assign(document.createElement("pre"), { id: "seen", textContent: text }));
  });
}
