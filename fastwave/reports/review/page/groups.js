// Groups of beats, overlaid, one of which is chosen.

import { get } from "./api.js";
import { clamp, colour, drawBeats } from "./paper.js";
import { byId, counted, element, number } from "./text.js";

export class Groups {
  constructor(recording) {
    Object.assign(this, { recording, groups: [], index: 0 });
  }

  get chosen() {
    return this.groups[this.index];
  }

  /** Chooses the group of this shape and label, if there is one. */
  async load(shape, label) {
    this.groups = (await get("groups")).groups;
    byId("groups").replaceChildren(...this.groups.map((group, index) => this.card(group, index)));
    const found = this.groups.findIndex((one) => one.shape === shape && one.label === label);
    this.choose(found < 0 ? this.index : found);
    this.draw();
  }

  card({ shape, label, count, answered }, index) {
    const name = shape < 0 ? "Mixed shapes" : `Shape ${shape + 1}`;
    const checked = answered === count ? "✓ all answered" : `${number(answered)} answered`;
    const card = element("button", label, element("b", "", label), ` · ${counted(count, "beat")}`);
    card.append(element("canvas", ""), element("span", "note", `${name} · ${checked}`));
    for (const event of ["click", "focus"]) card.addEventListener(event, () => this.choose(index));
    return card;
  }

  choose(index) {
    this.index = clamp(index, 0, this.groups.length - 1);
    const cards = [...byId("groups").children];
    for (const card of cards) card.setAttribute("aria-current", card === cards[this.index]);
    cards[this.index]?.focus();
  }

  draw() {
    byId("groups")
      .querySelectorAll("canvas")
      .forEach((canvas, index) => {
        const { beats, median, label } = this.groups[index];
        const faint = (n) => beats[n].map((beat) => [beat, "#1b1f2440", 1]);
        const lines = (n) => [...faint(n), [median[n], colour(label), 2]];
        drawBeats(canvas, this.recording, lines, (n) => median[n]);
      });
  }
}
