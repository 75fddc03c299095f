// The live page: polls the network's status and redraws what has changed.
"use strict";

(() => {
  const { element, drawMap, drawPlot, emptyPlot, onHighlight } = Ionolocate;
  const POLL_MS = 2000;
  const BADGES = { good: "done", limited: "running", shaking: "failed", down: "" };
  const COLUMNS = ["last_epoch", "delay", "satellites", "damaged_frames", "connections", "reason"];
  const byId = (id) => document.getElementById(id);
  const view = drawMap(byId("map"), []);
  const drawn = new Map();
  let chosen = "";
  let timer;

  // Redrawing drops the focus and open tooltips, so it is done only on a change.
  function whenChanged(name, value, draw) {
    const text = JSON.stringify(value);
    if (drawn.get(name) !== text) draw(value);
    drawn.set(name, text);
  }

  function choose(name) {
    chosen = name;
    byId("velocity").scrollIntoView({ block: "nearest", behavior: "smooth" });
    poll();
  }

  function stationRow(name) {
    const button = element("button", { className: "button", onclick: () => choose(name) }, name);
    Object.assign(button.style, { minHeight: "28px", padding: "0 10px" });
    const cells = COLUMNS.map((_, index) => element("td", { className: index < COLUMNS.length - 1 ? "unbroken" : "name" }));
    return element("tr", {}, element("td", {}, button), element("td", {}, element("span")), ...cells);
  }

  function showStations(stations, traced) {
    const body = byId("stations");
    const names = stations.map((station) => station.name);
    whenChanged("names", names, () => body.replaceChildren(...names.map(stationRow)));
    stations.forEach((station, index) => {
      const [name, health, ...cells] = body.rows[index].cells;
      name.firstChild.ariaPressed = station.name === traced;
      name.firstChild.classList.toggle("primary", station.name === traced);
      health.firstChild.className = `badge ${BADGES[station.condition]}`;
      health.firstChild.textContent = station.condition;
      COLUMNS.forEach((column, at) => (cells[at].textContent = station[column] ?? "–"));
    });
  }

  function showEvents(events) {
    const items = events.map(({ title, cause, answer, numbers, is_open: isOpen, is_watching: isWatching, url }) => {
      const heading = url ? element("a", { href: url }, title) : element("strong", {}, title);
      const badge = element("span", { className: `badge ${isOpen || isWatching ? "running" : ""}` });
      badge.append(isOpen ? "open" : isWatching ? "watching" : "closed");
      const why = element("span", { className: "muted" }, cause);
      const lines = [answer, ...numbers, why].flatMap((line) => [element("br"), line]);
      return element("div", {}, heading, " ", badge, ...lines);
    });
    const none = "None yet. Shaking at three stations, or a TEC disturbance at two, opens one.";
    byId("events").replaceChildren(...(items.length ? items : [element("p", { className: "muted" }, none)]));
  }

  function showHeadline(event) {
    const card = byId("headline");
    card.hidden = !event;
    byId("summary").className = event ? "muted" : "lede";
    document.title = `${event?.is_open ? event.title : "Live"} · IonoLocate`;
    if (!event) return;
    const line = (className, text) => element("p", { className }, text);
    const link = element("a", { className: "button primary", href: event.url }, "Open the result");
    const answer = ({ text, basis, url }) =>
      element("div", {}, line("answer", text), basis ? line("muted", element("a", { href: url }, basis)) : "");
    card.classList.toggle("closed", !event.is_open && !event.is_watching);
    card.replaceChildren(
      line("eyebrow", `${event.title} · ${event.is_open ? "under way" : event.is_watching ? "watching" : "closed"}`),
      element("h2", {}, event.region[0].toUpperCase() + event.region.slice(1)),
      ...event.lines.map(answer),
      line("muted", `${event.notes} ${event.cause}.`),
      event.url ? line("", link) : "",
    );
  }

  function showLayers(layers) {
    const fitted = view.fitted;
    view.setLayers(layers);
    // Room round the network, and between a source and the map's buttons.
    if (view.fitted && !fitted) view.map.zoomOut(0.5, { animate: false });
  }

  function show(status) {
    whenChanged("summary", status.summary, (text) => (byId("summary").textContent = text));
    whenChanged("headline", status.headline, showHeadline);
    // A new event, and each new place for it, brings the map back to it.
    whenChanged("lead", [status.headline?.title, status.headline?.place], () => {
      view.fitted = false;
      drawn.delete("layers");
    });
    whenChanged("layers", status.layers, showLayers);
    whenChanged("events", status.events, showEvents);
    if (!byId("stations")) return;
    showStations(status.stations, status.chosen);
    for (const label of document.querySelectorAll(".chosen")) {
      label.textContent = status.chosen ? `at ${status.chosen}` : "";
    }
    const empty = emptyPlot("No data yet");
    for (const id of ["velocity", "tec"]) {
      whenChanged(id, status.plots[id] ?? empty, ({ data, layout }) =>
        drawPlot(byId(id), data, { ...structuredClone(layout), uirevision: status.chosen }),
      );
    }
  }

  async function poll() {
    const asked = chosen;
    try {
      if (document.hidden) return;
      const address = `${byId("live").dataset.status}?${new URLSearchParams({ station: asked })}`;
      const status = await (await fetch(address, { signal: AbortSignal.timeout(15000) })).json();
      if (asked === chosen) show(status);
    } catch {
      drawn.delete("summary");
      drawn.delete("headline");
      byId("summary").className = "notice error";
      byId("summary").textContent = "The server does not answer, so what is shown is out of date.";
    } finally {
      clearTimeout(timer);
      timer = setTimeout(poll, POLL_MS);
    }
  }

  onHighlight((key, clicked) => key && clicked && choose(key));
  poll();
})();
