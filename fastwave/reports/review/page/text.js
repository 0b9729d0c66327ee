// Words and elements. Text is only ever set as text, never parsed as HTML.

export const byId = (id) => document.getElementById(id);

export function element(tag, className, ...children) {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children);
  return made;
}

export const number = (value) => value.toLocaleString("en");

export const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;

/** Seconds as m:ss or h:mm:ss. */
export function clock(seconds, decimals = 0) {
  const rounded = Number(seconds.toFixed(decimals));
  const [hours, minutes] = [Math.floor(rounded / 3600), Math.floor(rounded / 60) % 60];
  const rest = (rounded % 60).toFixed(decimals).padStart(decimals ? 3 + decimals : 2, "0");
  return hours ? `${hours}:${String(minutes).padStart(2, "0")}:${rest}` : `${minutes}:${rest}`;
}

export function say(text, isError = false) {
  byId("message").textContent = text;
  byId("message").classList.toggle("error", isError);
}

/** Added to the message, which is about the key before. */
export function sayTooSoon() {
  const note = element("span", "error", " The last key or click came too soon, and was ignored.");
  byId("message").querySelector("span")?.remove();
  byId("message").append(note);
}

export function describeEdit({ answer, beats, changed }) {
  if (answer === "skip") return "skipped a beat";
  const what = answer === "remove" ? "removed" : "labelled";
  const how = answer === "remove" ? "" : ` ${answer}`;
  return `${what} ${counted(beats, "beat")}${how}, which changed ${counted(changed, "label")}`;
}

export function showProgress({ question, answers, changes, counts, settled, canUndo }) {
  byId("answers").textContent = answers
    ? `${counted(answers, "answer")}. Labels changed by the latest:`
    : "No answers yet";
  const chip = ([answer, changed]) =>
    element("li", answer, element("b", "", answer === "remove" ? "X" : answer), number(changed));
  byId("changes").replaceChildren(...changes.map(chip));
  const total = ([name, count]) => element("li", name, element("b", "", name), ` ${number(count)}`);
  byId("counts").replaceChildren(...Object.entries(counts).map(total));
  let advice = "Each answer relabels the whole recording. Two dozen are usually enough.";
  if (question === null) advice = "No beat is left to ask about.";
  else if (settled)
    advice = "✓ Answers have stopped changing the labels. Check the groups, then finish.";
  byId("settled").textContent = advice;
  byId("settled").classList.toggle("yes", settled && question !== null);
  byId("undo").disabled = !canUndo;
}
