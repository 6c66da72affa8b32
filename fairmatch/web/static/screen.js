// Puts a newly rendered screen in place of the old, and keeps what she was doing on it.

const CONTROLS = "input[id], select[id], textarea[id]";
const isTicked = (control) => control.type === "radio" || control.type === "checkbox";

export function isChanged(control) {
  if (isTicked(control)) return control.checked !== control.defaultChecked;
  if (control.matches("select")) return !control.selectedOptions[0]?.defaultSelected;
  return control.matches(CONTROLS) && control.value !== control.defaultValue;
}

export function showError(text) {
  document.getElementById("error").textContent = text;
}

// `taken` has the form that the server has just accepted, and the data that was sent.
export function show(html, taken) {
  const answer = new DOMParser().parseFromString(html, "text/html");
  const old = document.getElementById("page");
  const fresh = answer.getElementById("page");
  const problem = fresh ? answer.getElementById("problem") : answer.body;
  if (problem) return showError(problem.textContent);

  const unsaved = [...old.querySelectorAll(CONTROLS)].filter((c) => isChanged(c) && !wasSent(c, taken));
  const open = [...old.querySelectorAll("details[open]")];
  const scrolled = [...old.querySelectorAll(".scroll[id], aside[id]")].map((e) => [e, e.scrollLeft, e.scrollTop]);
  const focused = document.activeElement;
  old.replaceWith(fresh);

  const twin = (element) => element.id && document.getElementById(element.id);
  for (const control of unsaved) restore(control, twin(control));
  for (const details of open) twin(details)?.setAttribute("open", "");
  for (const [area, left, top] of scrolled) twin(area)?.scrollTo(left, top);
  if (old.contains(focused)) {
    twin(focused)?.focus?.({ preventScroll: true });
    if (!fresh.contains(document.activeElement)) fresh.querySelector("main").focus({ preventScroll: true });
  }
}

function wasSent(control, taken) {
  if (control.form?.id !== taken?.form.id) return false;
  if (control.type === "file") return taken.data.getAll(control.name).includes(control.files[0]);
  return isTicked(control) || taken.data.get(control.name) === control.value;
}

function restore(old, fresh) {
  if (!fresh) return;
  if (isTicked(old)) fresh.checked = old.checked;
  else if (old.type === "file") fresh.files = old.files;
  else if (!old.matches("select") || [...fresh.options].some((o) => o.value === old.value)) fresh.value = old.value;
  fresh.form.classList.toggle("changed", [...fresh.form.elements].some(isChanged));
}
