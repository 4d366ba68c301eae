// Comforts only: every page works without this.
"use strict";

const exact = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "short" });
const relative = new Intl.RelativeTimeFormat("en");

function fromNow(moment) {
  const minutes = (moment - Date.now()) / 60000;
  for (const [unit, length] of [["day", 1440], ["hour", 60], ["minute", 1]]) {
    if (Math.abs(minutes) >= length) return relative.format(Math.round(minutes / length), unit);
  }
  return "just now";
}

for (const time of document.querySelectorAll("time")) {
  const moment = new Date(time.dateTime);
  if (isNaN(moment)) continue;
  time.title = exact.format(moment);
  time.textContent = time.classList.contains("ago") ? fromNow(moment) : time.title;
}

for (const zone of document.querySelectorAll("input[name=zone]")) {
  zone.value = exact.resolvedOptions().timeZone;
}

// A double click must not comment twice. Disabling the button would drop its name from the form.
addEventListener("submit", (event) => {
  const form = event.target;
  if (form.classList.contains("sending")) event.preventDefault();
  form.classList.add("sending");
  setTimeout(() => form.classList.remove("sending"), 3000);
});
