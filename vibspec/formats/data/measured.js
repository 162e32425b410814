"use strict";
// The page's reader of measured spectra. For the files that it takes, it gives what read_measured does.
const ELSEWHERE = "Use vibspec export with --overlay, which reads more kinds of file.";
const TRANSMITTED = /transmi|\btrans\b|%\s*t\b|^t\b|reflect/;
const ABSORBED = /absor|\babs\b|^a\b|log|optical d/;
const ACROSS = /wave|freq|shift|^energy|^nu\b|^x$|^λ|^ν|^\W*(1\/)?cm|micro|^\W*[µμun]m\b/;
const NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;
const largest = (values) => values.reduce((a, b) => Math.max(a, b), -Infinity);

function converted(points, across, up, peaks) {
  const numerator = /micro|[µμu]m\b/.test(across) ? 1e4 : /nano|\bnm\b/.test(across) ? 1e7 : 0;
  if (!numerator && /wavelength|λ|hz|ev\b|angstrom|å|ppm/.test(across)) throw Error(`is not in cm⁻¹, µm or nm. ${ELSEWHERE}`);
  if (numerator) points = points.filter(([x]) => x > 0).map(([x, y]) => [numerator / x, y]);
  if (!points.length) throw Error("holds no points.");
  const ranked = points.map(([, y]) => y).sort((a, b) => a - b), top = ranked.at(-1), middle = ranked[ranked.length >> 1];
  if (TRANSMITTED.test(up) && !up.includes("log")) {
    points = points.map(([x, y]) => [x, -Math.log10(Math.max(y / (top > 2 ? 100 : 1), 1e-4))]);
  } else if (!peaks && !ABSORBED.test(up) && ranked.length > 20 && middle - ranked[0] > 2 * (top - middle)) {
    throw Error("does not say whether it is absorbance or transmittance. Put a line such as 'cm-1,%T' above its columns.");
  }
  points.sort((a, b) => a[0] - b[0]);
  return { x: points.map(([x]) => x), y: points.map(([, y]) => y), peaks };
}

// One line of JCAMP-DX's compressed forms: a letter stands for a first digit, of a value, a difference or a count.
function decompressed(line, plain) {
  const tokens = line.match(plain ? /[-+]?[\d.]+(e[-+]\d+)?/gi : /[-+@%A-Za-s]?[\d.]+|[@%A-Za-s]/g) ?? [];
  const values = [];
  let difference = null;
  for (const token of tokens) {
    const digit = (letters) => letters.indexOf(token[0]), rest = token.slice(1);
    const signed = (up, down) => (digit(up) >= 0 ? Number(digit(up) + rest) : digit(down) > 0 ? -Number(digit(down) + rest) : null);
    if (digit(" STUVWXYZs") > 0) {
      const count = Number(digit(" STUVWXYZs") + rest);
      if (count > 1e6) throw Error("is damaged.");
      for (let k = 1; k < count; k++) values.push(values.at(-1) + (difference ?? 0));
      continue;
    }
    difference = signed("%JKLMNOPQR", " jklmnopqr");
    values.push(difference === null ? signed("@ABCDEFGHI", " abcdefghi") ?? Number(token) : values.at(-1) + difference);
  }
  return { values: values.slice(1), checked: difference !== null };
}

function fromJcamp(text) {
  const records = new Map();
  for (const [, label, value] of text.replace(/\$\$.*/g, "").matchAll(/^\s*##([^=\n]*)=((?:(?!^\s*##)[^])*)/gm)) {
    records.set(label.replace(/[\s_/-]/g, "").toUpperCase(), value.trim());
  }
  if (records.has("BLOCKS")) throw Error(`holds several blocks. ${ELSEWHERE}`);
  const stated = (label, usual) => Number(records.get(label) ?? usual);
  const [form, ...lines] = (records.get("XYDATA") ?? records.get("PEAKTABLE") ?? records.get("XYPOINTS") ?? "").split("\n");
  let points;
  if (form.includes("++")) {
    const plain = !/[@%A-DF-Za-df-s]|e(?![-+])/i.test(lines.join("").replace(/\d[eE][-+]\d/g, ""));
    const values = [];
    let repeated = false;
    for (const line of lines.filter((each) => each.trim())) {
      const found = decompressed(line, plain);
      for (const value of found.values.slice(repeated ? 1 : 0)) values.push(value);
      repeated = found.checked;
    }
    if (values.length !== stated("NPOINTS")) throw Error(`has ${values.length} points, and states another count. ${ELSEWHERE}`);
    const step = (stated("LASTX") - stated("FIRSTX")) / (values.length - 1);
    points = values.map((y, k) => [stated("FIRSTX") + k * step, y * stated("YFACTOR", 1)]);
  } else if (/^\(XY\.\.XY\)/i.test(form.replace(/\s/g, ""))) {
    const values = lines.join(" ").split(/[\s,;]+/).filter(Boolean).map(Number);
    points = values.flatMap((x, k) => (k % 2 ? [] : [[x * stated("XFACTOR", 1), values[k + 1] * stated("YFACTOR", 1)]]));
  }
  if (!points?.flat().every(Number.isFinite)) throw Error(`has no table that this page reads. ${ELSEWHERE}`);
  const unit = (label) => (records.get(label) ?? "").toLowerCase();
  return converted(points, unit("XUNITS"), unit("YUNITS"), records.has("PEAKTABLE") && !records.has("XYDATA"));
}

function fromTable(text) {
  const lines = text.split("\n").map((line) => line.replaceAll('"', "").trim()).filter((line) => /[^\s,;]/.test(line));
  const last = lines.findLast((line) => /^[-+.\d]/.test(line)) ?? "";
  const separator = /[;\t]/.test(last) ? /\s*[;\t]\s*/ : /^[^\s,]+,[^\s,]+ +[^\s,]/.test(last) || !last.includes(",") ? /\s+/ : /\s*,\s*/;
  const rows = lines.map((line) => line.split(separator).filter(Boolean));
  const numeric = rows.map((row) => row.every((cell) => NUMBER.test(cell.replace(",", "."))));
  const first = numeric.indexOf(true), body = rows.slice(first, numeric.lastIndexOf(true) + 1);
  if (first < 0 || body.some((row, k) => row.length !== 2 || !numeric[first + k])) throw Error(`is not two columns of numbers. ${ELSEWHERE}`);
  const stated = (axis) => text.match(new RegExp(`^[#\\s]*${axis}UNITS[ \\t=:,]+(.*)$`, "im"))?.[1];
  let names = stated("X") || stated("Y") ? [stated("X") ?? "", stated("Y") ?? ""] : rows[first - 1] ?? ["", ""];
  if (names.length !== 2) throw Error(`has a heading that does not name two columns. ${ELSEWHERE}`);
  names = names.map((name) => name.toLowerCase().replaceAll("_", " "));
  const points = body.map((row) => row.map((cell) => Number(cell.replace(",", "."))));
  if (ACROSS.test(names[1]) && !ACROSS.test(names[0])) for (const each of [names, ...points]) each.reverse();
  return converted(points, ...names, false);
}

function readMeasured(bytes) {
  const encoding = { 0xff: "utf-16le", 0xfe: "utf-16be" }[bytes[0]] ?? "utf-8";
  let text = new TextDecoder(encoding).decode(bytes);
  if (text.includes("\ufffd")) text = new TextDecoder("windows-1252").decode(bytes);
  text = text.replace(/\r\n?/g, "\n");
  return /^\s*##\s*JCAMP/im.test(text) ? fromJcamp(text) : fromTable(text);
}
