// The whole recording: its heart rate, then a lane for each class and one for the episodes.

import { colour, curve, scale, surface, timeAxis, write } from "./paper.js";
import { byId } from "./text.js";

const [LEFT, RATE, LANE] = [62, 36, 11];

export function drawOverview(recording, { rate, bins, classes, episodes }, strip) {
  const { pen, width, height } = surface(byId("overview"));
  const x = scale(0, recording.samples, LEFT, width);
  const byBin = scale(0, bins, LEFT, width);
  const known = rate.filter((value) => value !== null);
  const beside = (text, y, tone) => write(pen, text, LEFT - 5, y, { align: "right", tone });
  if (known.length) {
    const [low, high] = [Math.floor(Math.min(...known)), Math.ceil(Math.max(...known)) + 1];
    const y = scale(low, high, RATE - 4, 4);
    curve(pen, rate, scale(-0.5, rate.length - 0.5, LEFT, width), y, colour("ink"), 1);
    beside(`${high}/min`, 7);
    beside(`${low}/min`, RATE - 8);
  }
  const lanes = Object.entries(classes).map(([name, held]) => [
    name,
    held.map((bin) => [byBin(bin), byBin(bin + 1)]),
  ]);
  lanes.push(["episodes", episodes.map(([start, end]) => [x(start), x(end)])]);
  lanes.forEach(([name, spans], lane) => {
    const [top, tone] = [RATE + lane * LANE, name in classes ? name : "faint"];
    beside(name, top + LANE / 2, tone);
    pen.fillStyle = "#f0f2f4";
    pen.fillRect(LEFT, top + 1, width, LANE - 2);
    pen.fillStyle = colour(tone);
    for (const [left, right] of spans)
      pen.fillRect(left, top + 1, Math.max(right - left, 1.5), LANE - 2);
  });
  const seconds = [0, recording.samples / recording.fs];
  timeAxis(pen, scale(...seconds, LEFT, width), seconds, height - 6, width);
  const shown = [x(strip.start), 1, Math.max(x(strip.span) - LEFT, 2), RATE + lanes.length * LANE];
  Object.assign(pen, { fillStyle: "#0b57d022", strokeStyle: colour("chosen"), lineWidth: 1.5 });
  pen.fillRect(...shown);
  pen.strokeRect(...shown);
}

/** Calls `go` with the sample under a press or a drag. */
export function listenToOverview(recording, go) {
  const canvas = byId("overview");
  const follow = (event) =>
    go(scale(LEFT, canvas.clientWidth, 0, recording.samples)(event.offsetX));
  canvas.addEventListener("pointerdown", (event) => {
    canvas.setPointerCapture(event.pointerId);
    follow(event);
  });
  canvas.addEventListener("pointermove", (event) => {
    if (canvas.hasPointerCapture(event.pointerId)) follow(event);
  });
}
