// Buttons and keys. Both call `perform(action, argument, isDoubleClick)`.

const WITHOUT_BUTTONS = {
  "Shift+ArrowLeft": ["nudge", -1],
  "Shift+ArrowRight": ["nudge", 1],
  ArrowUp: ["scroll", -0.2],
  ArrowDown: ["scroll", 0.2],
  PageUp: ["page", -1],
  PageDown: ["page", 1],
  Home: ["edge", 0],
  End: ["edge", 1],
};

/** Shift counts only where it does not pick the character, and Caps Lock never does. */
function nameOf({ key, shiftKey }) {
  const isLetter = /^[a-z]$/i.test(key);
  const name = isLetter ? key.toLowerCase() : key;
  return shiftKey && (isLetter || key.length > 1) ? `Shift+${name}` : name;
}

export function listenToKeys(perform) {
  const keys = new Map(Object.entries(WITHOUT_BUTTONS));
  for (const button of document.querySelectorAll("[data-do]")) {
    const call = [button.dataset.do, button.dataset.with];
    button.addEventListener("click", (event) => perform(...call, event.detail > 1));
    for (const key of button.dataset.keys?.split(" ") ?? []) keys.set(key, call);
  }
  document.addEventListener("keydown", (event) => {
    if (event.repeat && event.key === "Enter") event.preventDefault(); // each would be a click
    const call = keys.get(nameOf(event));
    if (!call || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    // A key that is held down must not answer for beats that nobody has seen.
    if (!event.repeat || !["answer", "undo", "write"].includes(call[0])) perform(...call);
  });
}
