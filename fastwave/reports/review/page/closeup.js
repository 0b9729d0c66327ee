// The chosen beat, beside the usual one.

import { colour, drawBeats } from "./paper.js";
import { byId } from "./text.js";

const after = (rr) => (rr ? `, ${rr.toFixed(2)} s after the last` : "");

export function drawCloseup(recording, beat) {
  const { shape = [], usual = [], rr, usualRr } = beat ?? {};
  byId("beat-caption").textContent = beat ? `This beat${after(rr)}` : "No beat is chosen";
  byId("usual-caption").textContent = `Usual (dashed)${after(usualRr)}`;
  const both = [...shape, ...usual];
  const dashed = (width) => [usual, colour("faint"), width, [5, 3]];
  drawBeats(byId("beat"), recording, [dashed(1), [shape, colour("ink"), 2]], both);
  drawBeats(byId("usual"), recording, [dashed(2)], both);
}
