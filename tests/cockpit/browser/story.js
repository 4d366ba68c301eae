// APR-001 and APR-002 both ask to pay the hotel. lee and liz cross-sign the first, which leaves the second stale.
import assert from "node:assert/strict";
import { address, finish, follow, inspect, newPerson, press, see } from "./browser.js";

async function signIn(name, path, options) {
  const page = await newPerson(options);
  await page.goto(address + path);
  await follow(page, "Sign in");
  await page.getByLabel("Name").fill(name);
  await press(page, "Continue");
  return page;
}

const stranger = await signIn("stranger", "/");
await see(stranger, "You have no access here");
await inspect(stranger, "no access");

const lee = await signIn("lee", "/", { timezoneId: "America/New_York" });
await follow(lee, "Change expense 2: Hotel");
await lee.getByLabel("Your note").fill("Matches the invoice");
await lee.keyboard.press("Tab"); // to Approve
await lee.keyboard.press("Enter");
await see(lee, "now waits for the others");
await lee.goto(address + "/requests/APR-002");

// As from a link in an e-mail, on a phone with no script.
const liz = await signIn("liz", "/requests/APR-001", { viewport: { width: 390, height: 800 }, javaScriptEnabled: false });
await see(liz, "Matches the invoice");
await press(liz, "Approve");
await see(liz, "It was approved and carried out");

await press(lee, "Approve");
await see(lee, "but it was not carried out");
await see(lee, "Out of date");
assert.equal(await lee.getByRole("button", { name: "Approve" }).count(), 0);
await inspect(lee, "stale request");

await follow(lee, "Access");
await lee.locator("summary", { hasText: "Delegate" }).click();
await lee.getByLabel("To whom").fill("nobody");
await lee.getByLabel("Last day").fill("2099-01-31");
await press(lee, "Delegate the role");
await see(lee, "That was not done");
await inspect(lee, "refused delegation");
await lee.getByLabel("To whom").fill("out"); // the rest is as it was typed
await press(lee, "Delegate the role");
await see(lee, "You delegated staff to out");

const out = await signIn("out", "/access");
await see(out, "Delegated by lee");
await press(lee, "Take back");
await see(lee, "You took the role back");
await out.reload();
assert.equal(await out.getByText("Delegated by lee").count(), 0);

await press(lee, "Sign out");
await lee.getByRole("link", { name: "Sign in" }).waitFor();
await inspect(lee, "signed out");
await finish();
