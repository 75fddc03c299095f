// Plots of series in rows (webapp/sections/rows.py): their scale, the time cursor, and leaving out.
"use strict";

document.addEventListener("DOMContentLoaded", () => {
  const { element, whenDrawn, highlight, onHighlight, setTime, onTime } = Ionolocate;
  const HALF_HEIGHT = 0.55;
  const bar = document.getElementById("leave-out");
  const leftOut = new Set();

  function offerOneScale(plot, peaks) {
    const largest = Math.max(...Object.values(peaks));
    const own = plot.data.map((trace) => trace.y);
    const names = [...new Set(plot.data.map((trace) => trace.meta))];
    const shared = plot.data.map(({ customdata, meta }) =>
      customdata.map((value) => (value === null ? null : (HALF_HEIGHT * value) / largest - names.indexOf(meta))),
    );
    const box = element("input", { type: "checkbox" });
    box.addEventListener("change", () => {
      plot.onOneScale = box.checked;
      Plotly.restyle(plot, { y: box.checked ? shared : own });
    });
    plot.after(element("div", { className: "legend controls" }, element("label", {}, box, "One scale for all rows")));
  }

  function addCursor(plot, origin) {
    const cursor = element("div", { className: "time-cursor", hidden: true });
    plot.append(cursor);
    const place = () => {
      const { xaxis, yaxis } = plot._fullLayout;
      const x = xaxis.l2p((Ionolocate.time - origin) / 60_000);
      cursor.hidden = Ionolocate.time === null || !(x >= 0 && x <= xaxis._length);
      Object.assign(cursor.style, { left: `${xaxis._offset + x}px`, top: `${yaxis._offset}px`, height: `${yaxis._length}px` });
    };
    onTime(place);
    plot.on("plotly_afterplot", place);
    place();
  }

  // The owner's bar: the series last clicked, and those to leave out of the next run.
  function offerToLeaveOut(key) {
    if (!bar || !/-[A-Z]\d+$/.test(key)) return; // Ground motion's keys are stations, not series.
    const toggle = (name, label) => {
      const button = element("button", { type: "button", className: "button" }, label);
      button.addEventListener("click", () => {
        if (!leftOut.delete(name)) leftOut.add(name);
        offerToLeaveOut(name);
        bar.querySelector("button:not([hidden])").focus();
      });
      return button;
    };
    const chosen = [...leftOut].map((name) => Object.assign(toggle(name, `${name} ×`), { ariaLabel: `Keep ${name}` }));
    const offered = leftOut.has(key) ? [] : [toggle(key, `Leave out ${key}`)];
    bar.querySelector("span").replaceChildren(...offered, ...(chosen.length ? ["Without", ...chosen] : []));
    bar.elements.series.value = [...leftOut].join(" ");
    bar.elements.again.hidden = !leftOut.size;
    bar.hidden = false;
  }

  onHighlight((key, reveal) => reveal && offerToLeaveOut(key));
  bar?.addEventListener("reset", () => {
    leftOut.clear();
    bar.hidden = true;
    Ionolocate.pinned = null;
    highlight(null);
  });

  for (const plot of document.querySelectorAll(".plot[data-figure]"))
    whenDrawn(plot).then(() => {
      const { origin, peaks } = plot.layout?.meta ?? {};
      if (peaks) offerOneScale(plot, peaks);
      if (origin) addCursor(plot, Date.parse(origin));
      plot.on?.("plotly_click", ({ points: [{ data, x }] }) => {
        if (typeof data.meta !== "string") return;
        Ionolocate.pinned = data.meta;
        highlight(data.meta);
        offerToLeaveOut(data.meta);
        if (origin) setTime(Date.parse(origin) + 60_000 * x);
      });
    });
});
