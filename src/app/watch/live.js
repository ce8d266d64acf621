// Follows the server: shows each new run, and sends it the parameters that are edited.

const [form, state, errors, main] = ["#parameters", "#state", "#errors", "main"].map((name) => document.querySelector(name));
const shown = { parameters: null, sets: null, sheet: "" };

function send() {
  const fields = [...form.querySelectorAll("input")];
  const edited = fields.filter((field) => field.value.trim() && field.value.trim() !== field.placeholder);
  shown.sets = JSON.stringify(edited.map((field) => [field.name, field.value.trim()]));
  for (const field of fields) {
    field.classList.toggle("edited", edited.includes(field));
    field.value ||= field.placeholder;
  }
  fetch("set", { method: "POST", body: shown.sets }).catch(() => {});
}

// The fields are rebuilt only when the script or another page has changed them, so typing is not disturbed.
function showParameters(view) {
  const [parameters, sets] = [view.parameters, view.sets].map((list) => JSON.stringify(list));
  if (parameters === shown.parameters && sets === shown.sets) return;
  Object.assign(shown, { parameters, sets });
  const [defaults, given] = [new Map(view.parameters), new Map(view.sets)];
  form.replaceChildren();
  for (const name of new Set([...defaults.keys(), ...given.keys()])) {
    const placeholder = defaults.get(name) ?? "";
    const className = given.has(name) ? "edited" : "";
    const field = element("input", { name, placeholder, className, value: given.get(name) ?? placeholder, spellcheck: false });
    form.append(element("label", {}, name, field));
  }
  const reset = () => {
    form.querySelectorAll("input").forEach((field) => (field.value = ""));
    send();
  };
  if (form.querySelector("input")) form.append(element("button", { type: "button", onclick: reset }, "Reset"));
}

async function follow() {
  for (let version = ""; ; ) {
    let view;
    try {
      view = await (await fetch(`view?after=${version}`)).json();
    } catch {
      state.textContent = "Generatrix has stopped, so this page no longer follows it.";
      main.className = "stale";
      return;
    }
    version = view.version;
    showParameters(view);
    errors.textContent = view.errors;
    if (view.sheet !== undefined && view.sheet !== shown.sheet) {
      main.querySelectorAll(".canvas").forEach((canvas) => Plotly.purge(canvas));
      main.innerHTML = shown.sheet = view.sheet;
      await drawAll();
    }
    main.className = view.busy || view.errors ? "stale" : "";
    state.textContent = view.busy ? "Running…" : view.errors && shown.sheet ? "The results below are those of an earlier run." : "";
  }
}

form.addEventListener("change", send);
form.addEventListener("submit", (event) => event.preventDefault());
follow();
