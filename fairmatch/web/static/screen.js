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

// `accepted` has the form that the server has just accepted, and the data that was sent.
export function show(html, accepted) {
  const answer = new DOMParser().parseFromString(html, "text/html");
  const old = document.getElementById("page");
  const fresh = answer.getElementById("page");
  const problem = fresh ? answer.getElementById("problem") : answer.body;
  if (problem) return showError(problem.textContent);

  const all = (selector) => [...old.querySelectorAll(selector)];
  const unsaved = all(CONTROLS).filter(
    (control) => isChanged(control) && !wasSent(control, accepted),
  );
  const scrolled = all(".scroll, aside").map((area) => [area, area.scrollLeft, area.scrollTop]);
  const focused = old.contains(document.activeElement) ? document.activeElement : null;
  old.replaceWith(fresh);

  const twin = (element) => document.getElementById(element.id);
  for (const control of unsaved) restore(control, twin(control));
  for (const details of all("details[open]")) twin(details)?.setAttribute("open", "");
  for (const [area, left, top] of scrolled) twin(area)?.scrollTo(left, top);
  // A question or an answer may appear far from the button that asked for it.
  const news = accepted && fresh.querySelector("[autofocus]");
  if (news) news.focus();
  else if (focused) (twin(focused) ?? fresh.querySelector("main")).focus({ preventScroll: true });
}

function wasSent(control, accepted) {
  if (control.form?.id !== accepted?.form.id) return false;
  if (control.type === "file") return accepted.data.getAll(control.name).includes(control.files[0]);
  return isTicked(control) || accepted.data.get(control.name) === control.value;
}

function restore(old, fresh) {
  const isOffered = (option) => option.value === old.value;
  if (!fresh || (fresh.options && ![...fresh.options].some(isOffered))) return;
  if (isTicked(old)) fresh.checked = old.checked;
  else if (old.type === "file") fresh.files = old.files;
  else fresh.value = old.value;
  fresh.form.classList.toggle("changed", [...fresh.form.elements].some(isChanged));
}
