// Drawing on ECG paper.

import { clock } from "./text.js";

const STYLE = getComputedStyle(document.documentElement);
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
  pen.font = bold ? "700 14px system-ui, sans-serif" : "11px system-ui, sans-serif";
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
    if (y(value) > top + 4) write(pen, plain(value), left - 4, y(value), { align: "right" });
  }
  return `${seconds} s by ${plain(step)} ${unit || "(the file states no unit)"}`;
}

/** Beats over the recording's window. `lines` are [values, style, width, dash]. */
export function drawBeats(canvas, recording, lines, fitted) {
  const { pen, width, height } = surface(canvas);
  const [least, most] = [Math.min(recording.low, ...fitted), Math.max(recording.high, ...fitted)];
  const range = [least - 0.06 * (most - least), most + 0.06 * (most - least)];
  const x = scale(...recording.window, 34, width);
  const y = scale(...range, height - 16, 0);
  grid(pen, x, y, recording.window, range, recording.unit);
  for (const time of [-0.2, 0, 0.2]) write(pen, `${time} s`, x(time), height - 7);
  pen.beginPath();
  pen.rect(34, 0, width, height - 16);
  pen.clip();
  for (const [values, ...look] of lines) {
    curve(pen, values, scale(0, values.length - 1, 34, width), y, ...look);
  }
}
