// Shows what the chosen files hold, and offers the earthquakes in their span.
"use strict";

document.addEventListener("DOMContentLoaded", () => {
  const { element, chosenFiles, drawMap, filesInside } = Ionolocate;
  const form = document.getElementById("run-form");
  const [panel, offers] = ["preview", "earthquakes"].map((id) => document.getElementById(id));
  const MOST_WARNINGS = 3;
  const MOST_FILES_WHOLE = 200;
  const SMALL = { files: 30, bytes: 10e6 };
  const method = (name) => form.querySelector(`[name=methods][value=${name}]`);
  const note = (text, className = "help") => element("p", { className }, text);
  let asking, pause, view;

  async function ask(address, fields, signal) {
    const body = new FormData();
    for (const [name, value] of [["csrfmiddlewaretoken", form.elements.csrfmiddlewaretoken.value], ...fields])
      body.append(name, value);
    const lost = { error: "The server gave no answer." };
    const request = { method: "POST", body, signal, headers: { Accept: "application/json" } };
    return fetch(address, request).then((reply) => reply.json()).catch(() => lost);
  }

  // With no time the files are scanned, unless the user has chosen the methods.
  let [methodsChosen, onlyShaking] = [false, false];
  function chooseMethod() {
    if (methodsChosen) return;
    const scan = !form.elements.time.value.trim() && chosenFiles().length > 0;
    const chosen = onlyShaking ? "motion" : scan ? "scan" : "waveform";
    for (const name of ["motion", "scan", "waveform"]) method(name).checked = name === chosen;
    form.dispatchEvent(new Event("change"));
  }

  function offer(event, stations) {
    const distances = stations.map((place) => L.latLng(place).distanceTo(event.place) / 1000);
    const away = distances.length ? `, ${Math.round(Math.min(...distances))} km from the nearest station` : "";
    const size = event.magnitude === null ? "" : `M ${event.magnitude.toFixed(1)}, `;
    const about = element("span", { className: "help" }, `${size}${event.time} UTC${away}`);
    const button = element("button", { type: "button", className: "button" }, event.name, about);
    button.addEventListener("click", () => {
      const place = event.place.join(", ");
      for (const [name, value] of Object.entries({ time: event.time, near: place, catalogue: place, title: event.name }))
        form.elements[name].value = value;
      chooseMethod();
    });
    return button;
  }

  function offerEarthquakes({ events, span, stations, catalogue }) {
    const places = Object.values(stations).filter(Boolean);
    const list = element("div", { className: "choices" }, ...events.map((event) => offer(event, places)));
    const lead = note(events.length ? "Listed in this span. Choose one, or leave the time blank to scan." : "No earthquake is listed in this span. Leave the time blank to scan.");
    const more = element("button", { type: "button", className: "button" }, `Ask ${catalogue} for earthquakes`);
    more.addEventListener("click", async () => {
      more.disabled = true;
      const found = await ask(offers.dataset.address, [["start", span[0]], ["end", span[1]]]);
      more.disabled = false;
      lead.textContent = found.error ?? `${catalogue} has ${found.events.length || "none"} of magnitude ${found.least_magnitude} or more in this span.`;
      if (found.events?.length) list.replaceChildren(...found.events.map((event) => offer(event, places)));
    });
    offers.replaceChildren(lead, list, catalogue ? element("div", {}, more) : "");
    offers.hidden = false;
  }

  function show(held) {
    const count = Object.keys(held.stations).length;
    const [start, end] = (held.span ?? []).map((time) => time.replace("T", " ").slice(0, 16));
    const span = held.span ? `, from ${start} to ${end} UTC` : "";
    const days = held.days_without_orbits.join(", ");
    const doubts = days ? [`No orbits for ${days}. Add a navigation or SP3 file, or the run will try to fetch one.`] : [];
    doubts.push(...held.warnings.slice(0, MOST_WARNINGS));
    if (held.warnings.length > MOST_WARNINGS) doubts.push(`The run will list ${held.warnings.length - MOST_WARNINGS} more.`);
    const counted = (number, what) => `${number.toLocaleString("en")} ${what}${number === 1 ? "" : "s"}`;
    onlyShaking = !count && held.accelerograms > 0;
    const found = [onlyShaking ? "" : `${counted(count, "station")}${span}.`];
    if (held.accelerograms) found.push(`${counted(held.accelerograms, "file")} of accelerograms, for ground motion.`);
    chooseMethod();
    panel.replaceChildren(note(found.join(" "), ""), ...doubts.map((text) => note(text, "notice warning")));
    if (held.layers.length) {
      const map = element("div", { className: "map", role: "group", ariaLabel: "Map of the stations" });
      panel.append(map);
      view = drawMap(map, held.layers, { maxZoom: 5.5 });
    }
    if (held.span) offerEarthquakes(held);
  }

  // The first bytes of every file give the stations. Only the few that must be read whole follow.
  async function skim(chosen, signal) {
    const { address, limitBytes } = panel.dataset;
    const files = (await Promise.all(chosen.map(filesInside))).flat();
    const share = Math.floor(limitBytes / files.length);
    const heads = files.map((file) => file.slice(0, Math.min(share, /\.(gz|Z)$/.test(file.name) ? 6000 : 20_000)));
    const listed = JSON.stringify(files.map(({ name }, index) => [name, heads[index].size]));
    const first = await ask(address, [["heads", listed], ["files", new Blob(heads)]], signal);
    if (first.error) return first;
    let room = limitBytes;
    const whole = first.wanted.map((index) => files[index]).filter(({ size }) => size <= room && ((room -= size), true));
    whole.splice(MOST_FILES_WHOLE);
    const held = await ask(address, [["times", JSON.stringify(first.times)], ...whole.map((file) => ["files", file])], signal);
    if (held.error) return held;
    const unread = first.wanted.length - whole.length;
    if (unread) {
      held.warnings.unshift(`${unread} of the files ${unread > 1 ? "are" : "is"} too much to preview, so the run may find more stations, time and orbits.`);
      held.days_without_orbits = [];
    }
    const stations = { ...held.stations, ...first.stations };
    const placed = Object.keys(stations).filter((name) => stations[name]);
    const layers = [...first.layers, ...held.layers].slice(0, 1).map((layer) => ({ ...layer, labels: placed, places: placed.map((name) => stations[name]) }));
    return { ...held, stations, layers };
  }

  async function look() {
    const files = chosenFiles();
    const { signal } = (asking = new AbortController());
    const isSmall = files.length <= SMALL.files && files.reduce((sum, file) => sum + file.size, 0) <= SMALL.bytes;
    const held = await (isSmall ? ask(panel.dataset.address, files.map((file) => ["files", file]), signal) : skim(files, signal));
    if (signal.aborted) return;
    if (held.error) panel.replaceChildren(note(`${held.error} You can still start the run.`));
    else show(held);
  }

  form.addEventListener("fileschanged", () => {
    asking?.abort();
    clearTimeout(pause);
    view?.map.remove();
    view = null;
    onlyShaking = false;
    offers.hidden = true;
    panel.hidden = !chosenFiles().length;
    panel.replaceChildren(note("Reading the files…"));
    if (!panel.hidden) pause = setTimeout(look, 400);
    chooseMethod();
  });
  form.addEventListener("input", ({ target }) => {
    methodsChosen ||= target.name === "methods";
    if (target.name === "time") chooseMethod();
  });
});
