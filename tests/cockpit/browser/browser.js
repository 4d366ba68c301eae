// What story.js and tour.js share. Each takes Chromium's path and then an address.
import assert from "node:assert/strict";
import axe from "axe-core";
import { chromium } from "playwright-core";

export const address = process.argv[3];

const browser = await chromium.launch({
  executablePath: process.argv[2],
  args: ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking", "--disable-component-update", "--disable-sync"],
});
const complaints = [];

// newPerson is a window with cookies of its own.
export async function newPerson(options) {
  const context = await browser.newContext({ viewport: { width: 1200, height: 800 }, locale: "en-GB", ...options });
  context.setDefaultTimeout(60_000);
  context.on("weberror", (failure) => complaints.push(failure.error().message));
  context.on("console", (message) => /Content Security Policy/i.test(message.text()) && complaints.push(message.text()));
  context.on("request", (request) => new URL(request.url()).hostname !== "127.0.0.1" && complaints.push(`asked for ${request.url()}`));
  return context.newPage();
}

export const press = (page, name) => page.getByRole("button", { name, exact: true }).click();
export const follow = (page, name) => page.getByRole("link", { name }).first().click();
export const see = (page, text) => page.getByText(text).first().waitFor();

// inspect notes what axe-core finds serious, and a page that is wider than its window.
export async function inspect(page, name) {
  await page.waitForLoadState();
  if (await page.evaluate(() => !window.axe)) await page.evaluate(axe.source);
  const { violations } = await page.evaluate(() => axe.run({ resultTypes: ["violations"], preload: false }));
  for (const { id, impact, nodes } of violations) {
    if (["serious", "critical"].includes(impact)) complaints.push(`${name}: ${id} at ${nodes.map((node) => node.target)}`);
  }
  if (await page.evaluate(() => document.documentElement.scrollWidth > innerWidth)) complaints.push(`${name} is wider than the window`);
}

export async function finish() {
  await browser.close();
  assert.deepEqual(complaints, []);
}
