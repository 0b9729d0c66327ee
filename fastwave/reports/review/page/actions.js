// What the page shows, and everything that a key or a button can do.

import { get, post } from "./api.js";
import { drawCloseup } from "./closeup.js";
import { Groups } from "./groups.js";
import { drawOverview } from "./overview.js";
import { clamp } from "./paper.js";
import { Strip } from "./strip.js";
import { byId, clock, describeEdit, say, showProgress } from "./text.js";

const NUDGE_S = 0.05;

export class Actions {
  constructor(recording, onPick) {
    Object.assign(this, { recording, tab: "questions", beat: null, sought: "beat" });
    const follow = () => drawOverview(recording, this.progress.overview, this.strip);
    this.strip = new Strip(recording, follow, onPick);
    this.groups = new Groups(recording);
  }

  take(progress) {
    this.progress = progress;
    this.strip.outdate();
    showProgress(progress);
  }

  async refresh(tab = this.tab) {
    this.take(await get("progress"));
    await this.show(tab);
  }

  setTab(tab) {
    if (tab !== this.tab) document.querySelector("main").scrollTop = 0;
    this.tab = tab;
    this.strip.fit = tab === "questions";
    history.replaceState(null, "", `#${tab}`);
    for (const part of document.querySelectorAll("[data-in]")) {
      part.hidden = !part.dataset.in.split(" ").includes(tab);
    }
    for (const button of document.querySelectorAll("nav button")) {
      button.setAttribute("aria-current", button.dataset.with === tab);
    }
  }

  async show(tab) {
    this.setTab(tab);
    if (tab === "groups") await this.groups.load();
    else if (tab === "questions") await this.ask(this.progress.question);
    else await this.select(this.strip.cursor ?? this.progress.question);
  }

  async ask(sample) {
    const { strip } = this;
    await this.select(
      sample,
      sample === null ? strip.start : sample - strip.usualSpan() / 2,
      strip.usualSpan(),
    );
  }

  /** Put the cursor on a beat or between beats, and bring it into view. */
  async select(wanted, start, span) {
    const { strip, recording } = this;
    const sample = wanted === null ? null : clamp(wanted, 0, recording.samples - 1);
    const stays = sample === null || strip.shows(sample, 0.03);
    strip.cursor = sample;
    const moved = strip.moveTo(start ?? (stays ? strip.start : sample - strip.span / 2), span);
    this.beat = null;
    if (sample !== null) this.beat = (await get("beat", { sample })).beat;
    await moved;
    byId("subject").textContent = this.subject();
    this.draw();
  }

  subject() {
    const { beat, strip } = this;
    if (strip.cursor === null) {
      return this.tab === "questions" ? "There is no beat to ask about." : "No beat is chosen.";
    }
    const time = clock(strip.cursor / this.recording.fs, 2);
    if (!beat) return `No beat at ${time}. Give a class to add one here.`;
    const label = `${beat.answered ? "You said" : "It is now labelled"} ${beat.label}.`;
    const asked = this.tab === "questions" && beat.sample === this.progress.question;
    return asked ? `What is the beat at ${time}? ${label}` : `The beat at ${time}. ${label}`;
  }

  draw() {
    if (this.tab === "groups") return this.groups.draw();
    this.strip.draw();
    drawCloseup(this.recording, this.beat);
  }

  async change(name, body, verb = "Saved") {
    const { revision } = this.progress;
    const progress = await post(name, { ...body, revision }).catch((error) => {
      if (error.status) error.message = `Not ${verb.toLowerCase()}. ${error.message}`;
      throw error;
    });
    this.take(progress);
    say(`${verb}: ${describeEdit(progress.edit)}.`);
    return progress.edit;
  }

  async answer(answer) {
    if (answer === "skip" && this.tab !== "questions") return;
    if (this.tab === "groups") return this.answerGroup(answer);
    const sample = this.strip.cursor;
    if (sample === null || (!this.beat && answer.length > 1)) return say("Choose a beat first.");
    if (!this.strip.shows(sample)) {
      say("The chosen beat was out of view, so nothing was saved. Here it is.");
      return this.select(sample);
    }
    const edit = await this.change(this.beat ? "answer" : "add", { sample, answer });
    await (this.tab === "questions" ? this.ask(this.progress.question) : this.select(edit.sample));
  }

  async answerGroup(answer) {
    if (!this.groups.chosen) return;
    const { shape, label } = this.groups.chosen;
    await this.change("group", { shape, label, answer });
    await this.groups.load(shape, answer);
  }

  async undo() {
    if (!this.progress.canUndo) return say("There is no answer to undo.");
    const { sample, beats } = await this.change("undo", {}, "Undone");
    if (this.tab === "groups") await this.groups.load();
    else if (this.tab === "recording") await this.select(sample);
    else await this.ask(beats > 1 ? this.progress.question : sample);
  }

  /** The cursor. If that has been scrolled away, the place at this share of the view. */
  here(share = 0.5) {
    const { strip } = this;
    const inView = strip.cursor !== null && strip.shows(strip.cursor);
    return inView ? strip.cursor : Math.round(strip.start + share * (strip.span + 1)) - 1;
  }

  /** A jump without a cursor starts at the view's edge, so that it passes over nothing. */
  async seek(kind, way) {
    const from = kind === "beat" ? this.here() : this.here(way === "next" ? 0 : 1);
    const { sample } = await get("find", { kind, way, sample: from });
    if (sample === null) return say(`There is no ${way} ${kind}.`);
    say("");
    await this.select(sample, kind === "beat" ? undefined : sample - this.strip.span / 2);
  }

  async step(way) {
    if (this.tab === "groups") this.groups.choose(this.groups.index + (way === "next" ? 1 : -1));
    else await this.seek("beat", way);
  }

  async jump(kind, way = "next") {
    this.sought = kind;
    if (this.tab !== "recording") await this.show("recording");
    await this.seek(kind, way);
  }

  jumpBack() {
    return this.jump(this.sought, "previous");
  }

  async example() {
    if (this.tab !== "groups" || !this.groups.chosen) return;
    this.setTab("recording");
    await this.ask(this.groups.chosen.example);
  }

  /** A nudge that comes near a beat lands on it. */
  async nudge(way) {
    if (this.tab === "groups") return;
    const step = Math.round(NUDGE_S * this.recording.fs);
    const sample = this.here() + way * step;
    const near = this.strip.data?.peaks.find((peak) => Math.abs(peak - sample) < step);
    await this.select(near ?? sample);
  }

  scroll(share) {
    const main = document.querySelector("main");
    main.scrollBy(0, share * main.clientHeight);
  }

  page(way) {
    if (this.tab === "groups") return this.scroll(0.9 * way);
    return this.strip.moveTo(this.strip.start + way * 0.9 * this.strip.span);
  }

  edge(share) {
    if (this.tab === "groups") return this.groups.choose(share * this.groups.groups.length);
    return this.strip.centre(share * this.recording.samples);
  }

  zoom(factor) {
    if (this.tab === "groups") return;
    return this.strip.zoom(Number(factor), this.here());
  }

  gain(factor) {
    if (this.tab === "groups") return;
    this.strip.gain = Number(clamp(this.strip.gain * factor, 0.02, 50).toPrecision(3));
    this.strip.draw();
  }

  async write(name = "export") {
    say("Writing…");
    const { folder } = await post(name, { revision: this.progress.revision });
    say(`Wrote the labels and report.html in ${folder}`);
  }

  async finish() {
    await this.write("finish");
    byId("message").append(". The review is closed; the same command opens it again.");
    this.closed = true;
    document.querySelector("main").inert = true;
    for (const button of document.querySelectorAll("button")) button.disabled = true;
  }
}
