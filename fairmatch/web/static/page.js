// The server renders every screen. This sends its forms without a reload, and shows progress.

import { isChanged, show, showError } from "./screen.js";

const POLL_MS = 700;
const NO_SERVER =
  "fairmatch does not answer. If it was stopped, start it again and open the address that it " +
  "prints. All that you saved is kept.";
const TYPED = "input:not([type]), textarea";
const byId = (id) => document.getElementById(id);
let isBusy = false;
let isBrowsingByKey = false;

async function send(form, button) {
  if (isBusy) return;
  const data = new FormData(form);
  // Safari before 16.4 ignores a button that is given to the constructor.
  if (button?.name) data.append(button.name, button.value);
  const bytes = data.getAll("files").reduce((sum, file) => sum + file.size, 0);
  if (bytes > form.dataset.mostBytes) {
    form.reset();
    return showError(`That is over the limit of ${form.dataset.mostBytes / 1e6} MB at a time.`);
  }
  const body = form.enctype === "multipart/form-data" ? data : new URLSearchParams(data);
  const notice = setTimeout(() => (byId("status").textContent = "Working…"), 300);
  let maySendMore = false;
  setBusy(true);
  try {
    const headers = { "X-Keeps-Entries": "yes" };
    const response = await fetch(location.href, { method: "POST", headers, body });
    if (new URL(response.url).pathname !== location.pathname) {
      form.classList.remove("changed");
      return location.assign(response.url);
    }
    const html = await response.text();
    maySendMore = response.ok && !isBrowsingByKey && !document.activeElement.matches(TYPED);
    show(html, response.ok ? { form, data } : null);
  } catch {
    showError(NO_SERVER);
  } finally {
    clearTimeout(notice);
    byId("status").textContent = "";
    setBusy(false);
  }
  // She may have changed another role, or dropped another file, while this one was being read.
  const waiting = document.querySelector("form[data-live].changed");
  if (maySendMore && waiting) send(waiting);
}

function setBusy(busy) {
  isBusy = busy;
  document.body.setAttribute("aria-busy", busy);
}

function sendIfChanged(form) {
  if (form?.matches("[data-live]") && [...form.elements].some(isChanged)) send(form);
}

function onKey({ key, target }) {
  if (!target.matches("[data-live] select")) return;
  isBrowsingByKey = key !== "Enter" && key !== "Tab";
  if (key === "Enter") sendIfChanged(target.form);
}

async function followProgress() {
  const panel = byId("progress");
  try {
    const response = panel && !isBusy && (await fetch(panel.dataset.address));
    if (response?.status === 200) {
      const fresh = new DOMParser().parseFromString(await response.text(), "text/html");
      byId("progress-now")?.replaceWith(fresh.getElementById("progress-now"));
    } else if (response) {
      show(await (await fetch(location.href)).text(), null);
    }
  } catch {
    showError(NO_SERVER);
  }
  setTimeout(followProgress, POLL_MS);
}

document.addEventListener("submit", (event) => {
  if (event.target.method !== "post") return;
  event.preventDefault();
  send(event.target, event.submitter);
});

// Arrow keys change a closed list at every press. So that waits for Enter, or for her to move on.
document.addEventListener("pointerdown", () => (isBrowsingByKey = false));
document.addEventListener("keydown", onKey);
document.addEventListener("keyup", onKey); // An open list keeps the key's press to itself.
document.addEventListener("focusout", ({ target }) => {
  if (target.matches("[data-live] select") && isChanged(target)) sendIfChanged(target.form);
  isBrowsingByKey = false;
});
document.addEventListener("input", ({ target }) => target.form?.classList.add("changed"));
document.addEventListener("change", ({ target }) => {
  if (!isBrowsingByKey) sendIfChanged(target.form);
});

// A rule that is changed and not saved must not pass for one that holds.
window.addEventListener("beforeunload", (event) => {
  const unsaved = [...document.querySelectorAll("form[method=post].changed")];
  if (unsaved.some((form) => [...form.elements].some(isChanged))) event.preventDefault();
});

document.addEventListener("dragover", (event) => {
  event.preventDefault();
  document.body.classList.add("dragging");
});
document.addEventListener("dragleave", () => document.body.classList.remove("dragging"));
document.addEventListener("drop", (event) => {
  document.body.classList.remove("dragging");
  if (!event.dataTransfer.files.length) return;
  event.preventDefault(); // Otherwise the browser would leave the page to open the file.
  const input = byId("upload-files");
  if (!input) return;
  input.files = event.dataTransfer.files;
  input.form.classList.add("changed");
  send(input.form);
});

document.addEventListener("click", async ({ target }) => {
  if (!target.dataset.copy) return;
  await navigator.clipboard.writeText(byId(target.dataset.copy).textContent);
  target.textContent = "Copied";
});

followProgress();
