// The chosen beat, beside the usual one.

import { colour, drawBeats } from "./paper.js";
import { byId } from "./text.js";

const after = (rr) => (rr ? `, ${rr.toFixed(2)} s after the last` : "");

export function drawCloseup(recording, beat) {
  const { shape = [], usual = [], rr, usualRr } = beat ?? {};
  byId("beat-caption").textContent = beat ? `This beat${after(rr)}` : "No beat is chosen";
  byId("usual-caption").textContent = `Usual (dashed)${after(usualRr)}`;
  const both = (n) => [...(shape[n] ?? []), ...(usual[n] ?? [])];
  const dashed = (n, width) => [usual[n] ?? [], colour("faint"), width, [5, 3]];
  const solid = (n) => [shape[n] ?? [], colour("ink"), 2];
  drawBeats(byId("beat"), recording, (n) => [dashed(n, 1), solid(n)], both);
  drawBeats(byId("usual"), recording, (n) => [dashed(n, 2)], both);
}
