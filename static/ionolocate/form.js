// Sends a run's form without leaving the page, so that the chosen files outlast a mistake.
"use strict";

(() => {
  const { element, embedded, chosenFiles } = Ionolocate;
  const MOST_CHIPS = 100;
  const form = document.getElementById("run-form");
  const [button, bar, step] = ["start", "upload", "upload-step"].map((id) => document.getElementById(id));

  function showChosenSettings() {
    for (const box of form.elements.methods)
      form.querySelector(`[data-group="${box.value}"]`).hidden = !box.checked;
  }

  // Under a field that lists stations, satellites or series, those of the earlier run as switches.
  function offerNames(input, series) {
    const part = { stations: (name) => name.slice(0, -4), satellites: (name) => name.slice(-3), exclude: (name) => name };
    const names = part[input.dataset.names] && [...new Set(series.map(part[input.dataset.names]))].sort();
    if (!names?.length) return;
    const typed = () => input.value.split(/[\s,]+/).filter(Boolean);
    const chips = element("div", { className: "chips" });
    const refresh = () => chips.querySelectorAll("button").forEach((chip) => (chip.ariaPressed = typed().includes(chip.textContent)));
    const toggle = ({ target: chip }) => {
      const others = typed().filter((name) => name !== chip.textContent);
      input.value = (chip.ariaPressed === "true" ? others : [...others, chip.textContent]).join(" ");
      refresh();
    };
    const label = `Find among ${names.length.toLocaleString("en")}`;
    const finder = element("input", { type: "search", placeholder: label, ariaLabel: label, hidden: names.length <= MOST_CHIPS });
    function list() {
      const found = names.filter((name) => name.toUpperCase().includes(finder.value.trim().toUpperCase()));
      chips.replaceChildren(...found.slice(0, MOST_CHIPS).map((name) => element("button", { type: "button", onclick: toggle }, name)));
      refresh();
    }
    finder.addEventListener("input", list);
    finder.addEventListener("keydown", (event) => event.key === "Enter" && event.preventDefault());
    input.addEventListener("input", refresh);
    input.after(finder, chips);
    list();
  }

  // Writes each problem beside its field, and says whether there was any.
  function report(problems) {
    const slots = [...form.querySelectorAll("[data-problem]")];
    const placed = new Set(slots.map((slot) => slot.dataset.problem));
    const general = Object.keys(problems).filter((name) => name === "__all__" || !placed.has(name));
    const texts = { ...problems, __all__: general.map((name) => problems[name]).join(" ") };
    let first;
    for (const slot of slots) {
      slot.textContent = texts[slot.dataset.problem] ?? "";
      const field = form.querySelector(`[name="${slot.dataset.problem}"]`);
      if (!field) continue;
      field.ariaInvalid = Boolean(slot.textContent);
      if (!slot.textContent) continue;
      field.setAttribute("aria-describedby", slot.id);
      for (const fold of form.querySelectorAll("details")) fold.open ||= fold.contains(field);
      first ??= field;
    }
    first?.focus();
    return Object.keys(problems).length > 0;
  }

  function overLimit(files) {
    const { limitBytes, limitFiles } = form.dataset;
    const bytes = files.reduce((sum, file) => sum + file.size, 0);
    if (files.length > limitFiles)
      return { files: `The limit is ${limitFiles} files. Pack them into one zip archive.` };
    if (bytes <= limitBytes) return {};
    const sizes = `The files come to ${Math.ceil(bytes / 1e6)} MB and the limit is ${limitBytes / 1e6} MB.`;
    return { files: `${sizes} Compress them, or give only the hours around the event.` };
  }

  // Resolves to {page} or {problems}, whatever goes wrong on the way.
  function send(extra) {
    const body = new FormData(form);
    body.delete("files");
    for (const [name, value] of extra) body.append(name, value);
    const request = new XMLHttpRequest();
    request.open("POST", form.getAttribute("action"));
    request.setRequestHeader("Accept", "application/json");
    request.responseType = "json";
    request.upload.addEventListener("progress", ({ loaded, total }) => (bar.value = loaded / total));
    return new Promise((resolve) => {
      request.addEventListener("loadend", () => {
        const lost = "The form did not get through. Check that you are online and logged in, and send it again.";
        const reply = request.response ?? { error: lost };
        resolve(reply.error ? { problems: { __all__: reply.error } } : reply);
      });
      request.send(body);
    });
  }

  async function submit(files) {
    const checked = await send([["check", files.length ? "files follow" : "no files"]]);
    if (report({ ...checked.problems, ...overLimit(files) })) return;
    bar.hidden = false;
    step.textContent = "Uploading";
    const reply = await send(files.map((file) => ["files", file]));
    if (!report(reply.problems ?? {})) location.assign(reply.page);
  }

  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    button.disabled = true;
    await submit(chosenFiles());
    button.disabled = false;
    bar.hidden = true;
    step.textContent = "";
  });
  form.addEventListener("change", showChosenSettings);
  addEventListener("pageshow", showChosenSettings);
  for (const input of form.querySelectorAll("[data-names]")) offerNames(input, embedded("series") || []);
})();
