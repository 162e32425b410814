// The molecule, moving in the chosen band's modes or still with arrows.
const ELEMENT_COLOURS = { H: "#ddd", C: "#555", N: "#3060d0", O: "#d03030", S: "#d0b020", F: "#60c060", Cl: "#30a030" };
const view = { modes: [], yaw: 0.35, pitch: 0.45, printing: false };

function drawMolecule(time) {
  const canvas = byId("molecule"), pen = canvas.getContext("2d"), still = view.printing || byId("still").checked;
  const scale = 215 / (largest(data.geometry.map((x) => Math.hypot(...x))) + 0.2);
  const placed = (amplitude) => data.geometry.map((x, atom) => {
    const moved = x.map((each, k) => view.modes.reduce((sum, mode) => sum + amplitude(mode) * mode.shape[atom][k], each));
    const [a, b, c] = data.axes.map((axis) => axis.reduce((sum, each, k) => sum + each * moved[k], 0));
    const depth = c * Math.cos(view.yaw) - a * Math.sin(view.yaw);
    return [
      320 + scale * (a * Math.cos(view.yaw) + c * Math.sin(view.yaw)),
      280 + scale * (b * Math.cos(view.pitch) - depth * Math.sin(view.pitch)),
      depth * Math.cos(view.pitch) + b * Math.sin(view.pitch), data.elements[atom],
    ];
  });
  const line = ([x, y], [u, v]) => { pen.beginPath(); pen.moveTo(x, y); pen.lineTo(u, v); pen.stroke(); };
  const points = placed((mode) => (still ? 0 : 0.4 * Math.sin(time * (0.002 + mode.harmonic * 2e-6))));
  pen.clearRect(0, 0, canvas.width, canvas.height);
  Object.assign(pen, { strokeStyle: "#888", lineWidth: 7 });
  for (const [a, b] of data.bonds) line(points[a], points[b]);
  pen.lineWidth = 2;
  for (const [x, y, , element] of [...points].sort((a, b) => a[2] - b[2])) {
    pen.fillStyle = ELEMENT_COLOURS[element] ?? "#b070c0";
    pen.beginPath(); pen.arc(x, y, scale * (element === "H" ? 0.16 : 0.25), 0, 2 * Math.PI); pen.fill(); pen.stroke();
  }
  Object.assign(pen, { strokeStyle: "#d9700a", lineWidth: 6 });
  (still ? placed(() => 0.8) : []).forEach(([x, y], atom) => {
    const [u, v] = points[atom], angle = Math.atan2(v - y, u - x);
    if (Math.hypot(x - u, y - v) < 14) return;
    for (const end of [[u, v], ...[-0.5, 0.5].map((turn) => [x + 16 * Math.cos(angle + turn), y + 16 * Math.sin(angle + turn)])]) line([x, y], end);
  });
}

function startMolecule() {
  const animate = (time) => { drawMolecule(time); requestAnimationFrame(animate); };
  byId("still").checked = matchMedia("(prefers-reduced-motion)").matches;
  byId("molecule").onpointermove = (event) => {
    if (event.buttons) { view.yaw += event.movementX / 100; view.pitch -= event.movementY / 100; }
  };
  animate(0);
}
