// The page's end of the conversation: one request at a time, each answered by a whole frame.

import { $, html } from "./dom.js";

const RUNNING_MS = 50;
const RESTING_MS = 250;
const PATIENCE_MS = 1500; // a silent target takes far longer to be given up, and the page must not look live meanwhile

/** What the scope is showing. Null leaves the choice to the lab. */
export const view = { span_us: null, end_us: null };

let setup = null;
let show;
let queue = Promise.resolve();
let timer;

async function exchange(request) {
  clearTimeout(timer);
  const patience = setTimeout(() => ($("waiting").hidden = false), PATIENCE_MS);
  let frame = null;
  try {
    const response = await fetch("frame", {
      method: "POST",
      headers: { "Content-Type": "application/json" },
      body: JSON.stringify({ ...request, ...view, setup: setup?.id }),
    });
    if (response.ok) frame = await response.json();
  } catch {
    // The lab has gone. `show` says so, and the next request looks for it again.
  }
  clearTimeout(patience);
  $("waiting").hidden = true;
  setup = frame?.setup ?? setup;
  timer = setTimeout(send, frame?.time?.running && !frame.lost ? RUNNING_MS : RESTING_MS);
  show(frame, setup);
  return frame ?? { error: "the lab does not answer" };
}

export function send(request = {}) {
  // Whoever acts wants to see the result, not the old event that the scope was showing.
  if (view.end_us && request.action && request.action !== "save") Object.assign(view, { span_us: null, end_us: null });
  const reply = queue.then(() => exchange(request));
  queue = reply.catch(reportError);
  return reply;
}

export function start(showFrame) {
  show = showFrame;
  send();
}

/** Puts a message below `field`, or with none, takes it away. */
export function complain(field, message) {
  const id = `${field.id}-error`;
  $(id)?.remove();
  field.removeAttribute("aria-describedby");
  field.removeAttribute("aria-invalid");
  if (!message) return;
  field.setAttribute("aria-describedby", id);
  if (field.matches("input, select")) field.setAttribute("aria-invalid", "true");
  (field.closest(".slider, .row") ?? field).after(html("p", { id, class: "error", role: "alert" }, message));
}

/** Sends what a field asks for, and shows a refusal beside it. True if it was accepted. */
export async function submit(field, request) {
  const { error } = await send(request);
  complain($(field.id) ?? field, error);
  return !error;
}
