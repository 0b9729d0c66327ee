// Starts the page, and runs one action at a time.

import { Actions } from "./actions.js";
import { get } from "./api.js";
import { listenToKeys } from "./keys.js";
import { listenToOverview } from "./overview.js";
import { byId, clock, element, say, sayTooSoon } from "./text.js";

const TABS = ["questions", "recording", "groups"];
const STALE = 409;
let actions;
let queue = Promise.resolve();
let waiting = 0;
let tooSoon = false;

async function report(error) {
  say(error.message, true);
  if (error.status === STALE) await actions.refresh().catch(report);
}

function showWhenIdle() {
  document.body.ariaBusy = waiting > 0;
  if (waiting || !tooSoon) return;
  tooSoon = false;
  sayTooSoon();
}

/** An answer is dropped, with a word, if it would go to a beat that its user has not yet seen. */
function perform(action, argument, isDoubleClick = false) {
  if (actions.closed) return;
  if (action === "answer" ? waiting || isDoubleClick : waiting > 2) {
    tooSoon ||= ["answer", "undo", "write", "finish"].includes(action);
    return showWhenIdle();
  }
  waiting += 1;
  document.body.ariaBusy = true;
  queue = queue
    .then(() => actions[action](argument))
    .catch(report)
    .finally(() => {
      waiting -= 1;
      showWhenIdle();
    });
}

async function start() {
  const recording = await get("recording");
  const { name, leads, fs, samples, warnings } = recording;
  document.title = `${name} · fastwave review`;
  byId("name").textContent = name;
  const names = leads.length > 3 ? `${leads.length} leads` : leads.map((lead) => lead.name);
  document.body.style.setProperty("--leads", leads.length);
  document.body.style.setProperty("--close-ups", recording.closeUp.length);
  const facts = [
    [names].flat().filter(Boolean).join(", "),
    `${Number(fs.toFixed(1))} Hz`,
    clock(samples / fs),
  ];
  byId("about").textContent = facts.filter(Boolean).join(" · ");
  byId("warnings").replaceChildren(...warnings.map((warning) => element("li", "", warning)));
  actions = new Actions(recording, (sample) => perform("select", sample));
  perform("refresh", TABS.find((tab) => location.hash === `#${tab}`) ?? TABS[0]);
  listenToKeys(perform);
  listenToOverview(recording, (sample) => actions.strip.centre(sample));
  const sizes = new ResizeObserver(() => actions.draw());
  for (const id of ["strip", "groups"]) sizes.observe(byId(id));
}

start().catch(report);
