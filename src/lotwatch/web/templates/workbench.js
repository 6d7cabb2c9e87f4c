// Every page works without this. It adds dropping, the run's progress, and pages that refresh themselves.
"use strict";
const ASK_EVERY_MS = 2000;
const REFRESH_WHILE_WORKING_MS = 15000;
const progress = document.getElementById("progress");
let refreshedAt = Date.now();
let lastLine = null;

async function refresh(live) {
  const answer = await fetch(location.href);
  if (!answer.ok) return;
  const page = new DOMParser().parseFromString(await answer.text(), "text/html");
  const fresh = page.getElementById("live");
  if (!fresh) return;
  if (fresh.className !== live.className) return location.reload();
  // Keep the keyboard's place, and whatever is being typed into the filters.
  const focused = live.contains(document.activeElement) ? document.activeElement : null;
  const [filters, freshFilters] = [live, fresh].map((part) => part.querySelector("#filters"));
  if (freshFilters && (filters?.dataset.touched || filters?.contains(focused))) freshFilters.replaceWith(filters);
  live.replaceWith(fresh);
  const twin = [...fresh.querySelectorAll("a, button, input")].find((one) => one.isEqualNode(focused));
  (focused?.isConnected ? focused : twin)?.focus({ preventScroll: true });
  document.body.dataset.mark = page.body.dataset.mark;
  refreshedAt = Date.now();
}

function show(state, text, line = "") {
  if (progress.textContent !== text) progress.textContent = text;
  progress.className = state;
  progress.title = `${text}\n${line}`.trim();
}

async function follow() {
  try {
    if (document.hidden) return;
    const answer = await fetch("/progress");
    if (answer.status === 401) return show("stopped", "Signed out");
    const now = await answer.json();
    const live = document.getElementById("live");
    const isDue = now.state !== "working" || Date.now() - refreshedAt > REFRESH_WHILE_WORKING_MS;
    const isBehind = now.mark !== document.body.dataset.mark && isDue;
    if (live && ("eachLine" in live.dataset ? now.line !== lastLine : isBehind)) await refresh(live);
    lastLine = now.line;
    show(now.state, now.text, now.line);
  } catch {
    show("stopped", "Lotwatch does not answer");
  } finally {
    setTimeout(follow, ASK_EVERY_MS);
  }
}

// Sending a form twice would record a decision twice.
document.addEventListener("submit", (event) => {
  if (event.target.ariaBusy) event.preventDefault();
  else if (event.target.method === "post") event.target.ariaBusy = "true";
});
window.addEventListener("pageshow", () => {
  for (const form of document.forms) form.ariaBusy = null;
});
document.addEventListener("input", ({ target }) => {
  if (target.form) target.form.dataset.touched = "yes";
  if ("chooses" in target.dataset) target.parentElement.querySelector("[type=radio]").checked = true;
});
document.addEventListener("change", ({ target }) => {
  if ("send" in target.dataset && target.files.length) target.form.requestSubmit();
});

// A page that asks for a key or a board's sheet takes no lab's files, so that neither is sent as one.
const takesDrops = !document.querySelector("[name=key], [name=sheet]");
const isFileDrag = (event) => takesDrops && event.dataTransfer.types.includes("Files");
document.addEventListener("dragover", (event) => {
  if (!isFileDrag(event)) return;
  event.preventDefault();
  document.body.classList.add("dropping");
});
document.addEventListener("dragleave", () => document.body.classList.remove("dropping"));
document.addEventListener("drop", (event) => {
  if (!isFileDrag(event)) return;
  event.preventDefault();
  document.body.classList.remove("dropping");
  const form = document.getElementById("dropped");
  form.elements.files.files = event.dataTransfer.files;
  form.requestSubmit();
});

document.getElementById("fault")?.focus();
follow();
