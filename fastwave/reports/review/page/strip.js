// The stretch of ECG on screen. It keeps a screen more to each side, so that scrolling never waits.

import { get } from "./api.js";
import { clamp, colour, curve, grid, nameLead, scale, surface, timeAxis, write } from "./paper.js";
import { byId, say } from "./text.js";

const [LEFT, TOP, BOTTOM, GAP] = [34, 36, 18, 3];
const SHORTEST_S = 1;

export class Strip {
  /** `onMove` follows every drawing, and `onPick` gets the sample of a click. */
  constructor(recording, onMove, onPick) {
    Object.assign(this, { recording, onMove, onPick, canvas: byId("strip") });
    Object.assign(this, { start: 0, gain: 1, cursor: null, fit: false, data: null, version: 0 });
    this.span = this.usualSpan();
    this.listen();
  }

  usualSpan() {
    const seconds = clamp(document.body.clientWidth / 125, 4, 10);
    return Math.min(seconds * this.recording.fs, this.recording.samples);
  }

  moveTo(start, span = this.span) {
    const { fs, samples } = this.recording;
    this.span = Math.min(Math.max(span, SHORTEST_S * fs), samples);
    this.start = clamp(start, 0, samples - this.span);
    this.frame ??= requestAnimationFrame(() => this.draw());
    return this.load();
  }

  centre(sample, span = this.span) {
    return this.moveTo(sample - span / 2, span);
  }

  shows(sample, margin = 0) {
    return Math.abs((sample - this.start) / this.span - 0.5) <= 0.5 - margin;
  }

  zoom(factor, about) {
    const span = Math.max(this.span * factor, SHORTEST_S * this.recording.fs);
    return this.moveTo(about - ((about - this.start) * span) / this.span, span);
  }

  /** The labels have changed. */
  outdate() {
    this.version += 1;
  }

  reach(screens) {
    const start = Math.max(Math.floor(this.start - screens * this.span), 0);
    const end = Math.min(Math.ceil(this.start + (1 + screens) * this.span), this.recording.samples);
    return { start, end };
  }

  isLoaded() {
    const [data, { start, end }] = [this.data, this.reach(0.4)];
    if (data?.version !== this.version) return false;
    return data.start <= start && data.end >= end && data.span < 1.5 * this.span;
  }

  /** One request at a time, until what is held fits the view. */
  async load() {
    while (!this.isLoaded()) {
      this.loading ??= this.fetch().finally(() => {
        this.loading = null;
      });
      if (!(await this.loading)) return;
    }
  }

  async fetch() {
    const [wanted, { span, version }] = [this.reach(1), this];
    try {
      this.data = { ...(await get("trace", wanted)), ...wanted, span, version };
    } catch (error) {
      say(error.message, true);
      return false;
    }
    this.draw();
    return true;
  }

  /** The range to draw: the lead's own about this baseline, and with `fit` all of the trace. */
  range(lead, values) {
    const known = values.filter((value) => value !== null);
    const { low, high } = this.recording.leads[lead];
    const mean = known.reduce((sum, value) => sum + value, 0) / (known.length || 1);
    // The extremes of whole beats have their mean halfway up, and not on the baseline.
    const outline = this.data.step > 0.15 * this.recording.fs ? (low + high) / 2 : 0;
    const ends = [low, high].map((end) => mean + (end - outline) / this.gain);
    const shown = this.fit && this.gain === 1 ? [...ends, ...known] : ends;
    const [least, most] = [Math.min(...shown), Math.max(...shown)];
    const margin = (this.fit ? 0.06 : 0.2) * (most - least);
    return [least - margin, most + margin];
  }

  /**
   * The leads one below another, down to `bottom`. They share a scale, as on paper, so a taller lead
   * gets a taller band. One that dwarfs the others, by noise or by its unit, is drawn smaller.
   */
  bands(first, end, bottom) {
    const bands = this.recording.order.map((lead) => {
      const values = this.data.values[lead].slice(first, end);
      const [low, high] = this.range(lead, values);
      return { lead, values, middle: (low + high) / 2, size: high - low };
    });
    const typical = bands.map((band) => band.size).sort((a, b) => a - b)[(bands.length - 1) >> 1];
    const shares = bands.map(({ size }) => clamp(size / typical, 0.7, 3));
    const pixels = (bottom - TOP - GAP * (bands.length - 1)) / shares.reduce((a, b) => a + b);
    let next = TOP;
    return bands.map(({ lead, values, middle, size }, i) => {
      const [top, half] = [next, Math.max(size, shares[i] * typical) / 2];
      const range = [middle - half, middle + half];
      next += shares[i] * pixels + GAP;
      return { lead, values, top, range, y: scale(...range, next - GAP, top) };
    });
  }

  draw() {
    cancelAnimationFrame(this.frame);
    this.frame = null;
    const { data, start, span, recording } = this;
    if (!data || !this.canvas.clientWidth) return;
    const { pen, width, height } = surface(this.canvas);
    const first = Math.max(Math.floor((start - data.first) / data.step), 0);
    const end = Math.max(Math.ceil((start + span - data.first) / data.step) + 1, 0);
    const bands = this.bands(first, end, height - BOTTOM);
    const x = scale(start, start + span, LEFT, width);
    const seconds = [start / recording.fs, (start + span) / recording.fs];
    const byTime = scale(...seconds, LEFT, width);
    const squares = bands.map(({ y, range }) =>
      grid(pen, byTime, y, seconds, range, recording.unit),
    );
    byId("grid").textContent =
      new Set(squares).size > 1
        ? "Each lead has its own scale."
        : `A large square is ${squares[0]}.`;
    timeAxis(pen, byTime, seconds, height - 8, width);
    write(pen, recording.unit, LEFT - 4, TOP - 8, { align: "right" });
    pen.beginPath();
    pen.rect(LEFT, 0, width, height - BOTTOM);
    pen.clip();
    this.drawEpisodes(pen, x, height - BOTTOM);
    this.drawCursor(pen, x, height - BOTTOM);
    this.drawLabels(pen, x);
    pen.beginPath();
    pen.rect(LEFT, TOP, width, height);
    pen.clip();
    const along = (i) => x(data.first + (first + i) * data.step);
    const thin = span > 30 * recording.fs || bands.length > 3;
    for (const { lead, values, y, top } of bands) {
      curve(pen, values, along, y, colour("ink"), thin ? 1 : 1.3);
      nameLead(pen, recording, lead, LEFT, top);
    }
    this.onMove();
  }

  drawEpisodes(pen, x, bottom) {
    let free = 0;
    for (const [start, end, kind] of this.data.episodes) {
      if (x(end) < LEFT) continue;
      const left = Math.max(x(start), LEFT);
      pen.fillStyle = "#57606a24";
      pen.fillRect(left, TOP, Math.max(x(end) - left, 1), bottom - TOP);
      if (left < free) continue;
      write(pen, kind, left + 4, bottom - 9, { tone: "ink", align: "left" });
      free = left + 70;
    }
  }

  drawCursor(pen, x, bottom) {
    if (this.cursor === null) return;
    const at = x(this.cursor);
    const isBeat = this.data.peaks.includes(this.cursor);
    const half = isBeat ? Math.max(x(this.cursor + 0.12 * this.recording.fs) - at, 3) : 0.5;
    Object.assign(pen, { fillStyle: "#0b57d014", strokeStyle: colour("chosen"), lineWidth: 1.5 });
    pen.fillRect(at - half, 1, 2 * half, bottom - 2);
    pen.strokeRect(at - half, 1, 2 * half, bottom - 2);
  }

  /** Where letters would overlap, N is left out, and the others become ticks between letters. */
  drawLabels(pen, x) {
    const { peaks, labels, answered, rr } = this.data;
    const perSecond = x(this.recording.fs) - x(0);
    let free = 0;
    peaks.forEach((peak, i) => {
      const [at, tone] = [x(peak), labels[i]];
      if (!this.shows(peak, -0.1) || (tone === "N" && perSecond < 22 && !answered[i])) return;
      pen.fillStyle = colour(tone);
      pen.fillRect(at - 0.5, TOP - 8, 1, 8);
      const middle = at - (rr[i] * perSecond) / 2;
      const fits =
        at - middle >= 21 && middle > LEFT + 18 && middle < x(this.start + this.span) - 18;
      if (fits) write(pen, `${rr[i].toFixed(2)} s`, middle, 28);
      const yields = tone === "N" && labels[i + 1] !== "N" && x(peaks[i + 1]) < at + 12;
      if (at < free || yields) return;
      free = at + 12;
      write(pen, tone, at, 15, { tone, bold: true });
      Object.assign(pen, { strokeStyle: colour(tone), lineWidth: 1.5 });
      if (answered[i]) pen.strokeRect(at - 9, 5, 18, 18);
    });
  }

  listen() {
    const canvas = this.canvas;
    const perPixel = () => this.span / (canvas.clientWidth - LEFT);
    const sampleAt = (event) => this.start + (event.offsetX - LEFT) * perPixel();
    let drag = null;
    canvas.addEventListener("pointerdown", (event) => {
      canvas.setPointerCapture(event.pointerId);
      drag = { x: event.clientX, start: this.start, moved: false };
    });
    canvas.addEventListener("pointermove", (event) => {
      if (!drag) return;
      drag.moved ||= Math.abs(event.clientX - drag.x) > 5;
      if (drag.moved) this.moveTo(drag.start - (event.clientX - drag.x) * perPixel());
    });
    canvas.addEventListener("pointercancel", () => {
      drag = null;
    });
    canvas.addEventListener("pointerup", (event) => {
      if (drag && !drag.moved) this.pick(sampleAt(event), 10 * perPixel());
      drag = null;
    });
    const onWheel = (event) => {
      const sideways = event.shiftKey || Math.abs(event.deltaX) > Math.abs(event.deltaY);
      if (!event.ctrlKey && !sideways && this.fit) return;
      event.preventDefault();
      if (event.ctrlKey) this.zoom(Math.exp(clamp(event.deltaY / 100, -0.4, 0.4)), sampleAt(event));
      else this.moveTo(this.start + (event.deltaX + event.deltaY) * perPixel());
    };
    canvas.addEventListener("wheel", onWheel, { passive: false });
  }

  pick(sample, reach) {
    const away = (peak) => Math.abs(peak - sample);
    const near = (this.data?.peaks ?? []).filter(
      (peak) => away(peak) <= Math.max(reach, 0.1 * this.recording.fs),
    );
    this.onPick(near.sort((a, b) => away(a) - away(b))[0] ?? Math.round(sample));
  }
}
