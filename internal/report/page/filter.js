"use strict";
// A .row is shown when every word is in it, or in one .name of its .block.
(() => {
  const fold = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
  const indexed = (block, selector) =>
    [...block.querySelectorAll(selector)].map((element) => ({ element, text: fold(element.textContent) }));
  const sections = [...document.querySelectorAll("section")].map((element) => ({
    element,
    link: document.querySelector(`nav a[href="#${element.id}"]`),
    blocks: [...element.querySelectorAll(".block")].map((block) => ({
      element: block,
      names: indexed(block, ".name"),
      rows: indexed(block, ".row"),
    })),
  }));

  function filterBlock(block, words) {
    const names = block.names.length > 0 ? block.names : [{ text: "" }];
    const shownNames = new Set();
    let shownRows = 0;
    for (const row of block.rows) {
      const missing = words.filter((word) => !row.text.includes(word));
      const matching = names.filter((name) => missing.every((word) => name.text.includes(word)));
      matching.forEach((name) => shownNames.add(name));
      row.element.hidden = matching.length === 0;
      shownRows += matching.length > 0 ? 1 : 0;
    }
    block.names.forEach((name) => (name.element.hidden = !shownNames.has(name)));
    block.element.hidden = shownRows === 0;
    return shownRows;
  }

  const input = document.getElementById("filter");
  const partial = document.getElementById("partial");
  const total = sections.flatMap((section) => section.blocks).reduce((sum, block) => sum + block.rows.length, 0);

  function filter() {
    const words = fold(input.value).split(/\s+/).filter(Boolean);
    let shown = 0;
    for (const section of sections) {
      const count = section.blocks.reduce((sum, block) => sum + filterBlock(block, words), 0);
      section.element.hidden = section.link.hidden = words.length > 0 && count === 0;
      shown += count;
    }
    const summary = shown === 0 ? "Nothing matches" : `${shown} of ${total} entries`;
    document.getElementById("status").textContent = words.length > 0 ? summary : "";
    // On paper a filtered page must not pass for the whole report.
    partial.textContent = `This is a part of the report, filtered by “${input.value.trim()}”. ${summary}.`;
    partial.hidden = words.length === 0;
  }

  document.getElementById("search").hidden = false;
  input.value = new URLSearchParams(location.search).get("filter") ?? input.value;
  input.addEventListener("input", filter);
  filter();
})();
