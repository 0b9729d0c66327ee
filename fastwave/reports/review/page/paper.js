// Drawing on ECG paper.

import { clock } from "./text.js";

const STYLE = getComputedStyle(document.documentElement);
const BOLD = "700 14px system-ui, sans-serif";
const SECONDS = [0.2, 1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 14400, 43200, 86400];

export const colour = (name) => STYLE.getPropertyValue(`--${name}`);

export const clamp = (value, low, high) => Math.max(low, Math.min(value, high));

/** A cleared context that counts in CSS pixels, and its size. */
export function surface(canvas) {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight];
  canvas.width = Math.round(width * devicePixelRatio);
  canvas.height = Math.round(height * devicePixelRatio);
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.lineJoin = "bevel";
  return { pen, width, height };
}

/** The linear map that takes a to c and b to d. */
export const scale = (a, b, c, d) => (value) => c + ((value - a) * (d - c)) / (b - a);

/** Text that ends at x is squeezed to fit, since a number that has lost its start misleads. */
export function write(pen, text, x, y, { tone = "faint", align = "center", bold = false } = {}) {
  pen.font = bold ? BOLD : "11px system-ui, sans-serif";
  Object.assign(pen, { fillStyle: colour(tone), textAlign: align, textBaseline: "middle" });
  pen.fillText(text, x, y, align === "right" ? x : undefined);
}

/** A line through values, which breaks where one is missing. */
export function curve(pen, values, x, y, style, lineWidth, dash = []) {
  pen.beginPath();
  values.forEach((value, i) => {
    if (value === null) return;
    if (i && values[i - 1] !== null) pen.lineTo(x(i), y(value));
    else pen.moveTo(x(i), y(value));
  });
  Object.assign(pen, { strokeStyle: style, lineWidth });
  pen.setLineDash(dash);
  pen.stroke();
  pen.setLineDash([]);
}

function multiples(step, low, high) {
  const first = Math.ceil(low / step);
  const count = clamp(Math.floor(high / step) - first + 1, 0, 1000);
  return Array.from({ length: count }, (_, i) => (first + i) * step);
}

const secondsStep = (pixels, least) => SECONDS.find((s) => s * pixels >= least) ?? SECONDS.at(-1);

/** 0.5 mV where that can be read, else the nearest 1, 2 or 5 times a power of ten. */
function valueStep(pixels, unit) {
  if (unit && pixels >= 24 && pixels <= 260) return 0.5;
  const power = 10 ** Math.floor(Math.log10(22 / pixels));
  return [1, 2, 5, 10].map((digit) => digit * power).find((step) => step * pixels >= 22) ?? power;
}

const plain = (value) => String(Number(value.toPrecision(6)));

export function timeAxis(pen, x, [start, end], y, width) {
  const step = secondsStep(x(1) - x(0), 70);
  for (const time of multiples(step, start, end)) {
    if (x(time) < width - 18) write(pen, clock(time, step < 1 ? 1 : 0), x(time), y);
  }
}

/** Rules the box that x and y give to these ranges, and returns a large square's size in words. */
export function grid(pen, x, y, [start, end], [low, high], unit) {
  const [across, up] = [x(1) - x(0), (y(low) - y(high)) / (high - low)];
  const [seconds, step] = [secondsStep(across, 14), valueStep(up, unit)];
  const [left, top, width, height] = [x(start), y(high), x(end) - x(start), y(low) - y(high)];
  pen.fillStyle = "#fffcfb";
  pen.fillRect(left, top, width, height);
  for (const parts of [5, 1]) {
    pen.fillStyle = parts === 1 ? "#f0c4c0" : "#fbebe9";
    if ((seconds * across) / parts >= 4) {
      for (const time of multiples(seconds / parts, start, end)) {
        pen.fillRect(Math.round(x(time)), top, 1, height);
      }
    }
    if ((step * up) / parts >= 4) {
      for (const value of multiples(step / parts, low, high)) {
        pen.fillRect(left, Math.round(y(value)), width, 1);
      }
    }
  }
  for (const value of multiples(step * up < 20 ? 2 * step : step, low, high)) {
    const fits = y(value) > top + 4 && y(value) < top + height - 4;
    if (fits) write(pen, plain(value), left - 4, y(value), { align: "right" });
  }
  return `${seconds} s by ${plain(step)} ${unit || "(the file states no unit)"}`;
}

/** A lead's name, at the top left of its paper. */
export function nameLead(pen, recording, lead, left, top) {
  if (recording.leads.length === 1) return;
  const name = recording.leads[lead].name.slice(0, 24) || `Lead ${lead}`;
  pen.font = BOLD;
  pen.fillStyle = "#fffcfbd0";
  pen.fillRect(left + 1, top + 2, pen.measureText(name).width + 6, 15);
  write(pen, name, left + 4, top + 10, { tone: "chosen", align: "left", bold: true });
}

/**
 * Beats over the recording's window, with the close-up's leads side by side. `linesOf` gives the
 * lines of the n-th of those, as [values, style, width, dash], and `fittedOf` values to keep in view.
 */
export function drawBeats(canvas, recording, linesOf, fittedOf) {
  const { pen, width, height } = surface(canvas);
  const each = width / recording.closeUp.length;
  recording.closeUp.forEach((lead, n) => {
    const { low, high } = recording.leads[lead];
    const [least, most] = [Math.min(low, ...fittedOf(n)), Math.max(high, ...fittedOf(n))];
    const range = [least - 0.06 * (most - least), most + 0.06 * (most - least)];
    const x = scale(...recording.window, 34, each);
    const y = scale(...range, height - 16, 0);
    pen.save();
    pen.translate(n * each, 0);
    grid(pen, x, y, recording.window, range, recording.unit);
    for (const time of [-0.2, 0, 0.2]) {
      write(pen, each < 170 && time <= 0 ? `${time}` : `${time} s`, x(time), height - 7);
    }
    pen.beginPath();
    pen.rect(34, 0, each - 34, height - 16);
    pen.clip();
    for (const [values, ...look] of linesOf(n)) {
      curve(pen, values, scale(0, values.length - 1, 34, each), y, ...look);
    }
    nameLead(pen, recording, lead, 34, 0);
    pen.restore();
  });
}
