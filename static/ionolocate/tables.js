// A search box above each long table of a result.
"use strict";

document.addEventListener("DOMContentLoaded", () => {
  const { element } = Ionolocate;
  const LONG_ROWS = 30;
  for (const holder of document.querySelectorAll(".method .table-scroll")) {
    const rows = [...holder.querySelectorAll("tbody tr")];
    if (rows.length <= LONG_ROWS) continue;
    const box = element("input", { type: "search", className: "find", placeholder: "Find a row", ariaLabel: `Find in: ${holder.ariaLabel}` });
    box.addEventListener("input", () => {
      for (const row of rows) row.hidden = !row.textContent.toLowerCase().includes(box.value.trim().toLowerCase());
    });
    holder.before(box);
  }
});
