// Opens every kind of page of pgcharter demo --cockpit. With PGCHARTER_SCREENSHOTS set, it saves each there in every look.
import { address, finish, inspect, newPerson, press, see } from "./browser.js";

const folder = process.env.PGCHARTER_SCREENSHOTS;
const widths = { desktop: 1200, phone: 390 };
const inspected = [["desktop", "light"], ["phone", "dark"]];
const looks = folder ? [...inspected, ["desktop", "dark"], ["phone", "light"]] : inspected;

const page = await newPerson();

async function look(name, path, text, ...summaries) {
  await page.goto(new URL(path, address).href);
  await see(page, text);
  for (const summary of summaries) await page.locator("summary", { hasText: summary }).first().click();
  for (const [n, [device, colorScheme]] of looks.entries()) {
    await page.setViewportSize({ width: widths[device], height: 800 });
    await page.emulateMedia({ colorScheme });
    if (n < inspected.length) await inspect(page, `${name}, ${device}, ${colorScheme}`);
    if (folder) await page.screenshot({ path: `${folder}/${name}-${device}-${colorScheme}.png`, fullPage: true });
  }
}

async function become(who) {
  await press(page, who);
  await page.getByRole("button", { name: who, pressed: true }).waitFor();
}

await page.goto(address);
await look("inbox", "/", "Conference pass");
await look("request", "/requests/APR-001", "in an agent's words");
await look("many-rows", "/requests/APR-003", "1 to 50 of 120", "Mileage claim 2");
await look("access", "/access", "My roles", "Delegate", "Ask");
await look("governance", "/governance", "through Design");
await look("record", "/record?kind=role", "Role granted");
await look("history", "/record/row?table=public.expense&key=6", "46.2");
await look("who", "/access/who?verb=view&table=public.expense&key=2", "can view");
await look("people", "/access/people", "Find a person");
await look("person", "/access/person?id=lead", "Grant a role");
await become("lead");
await look("deletion", "/requests/APR-004", "To be deleted", "Escalate", "Withdraw");
await become("president");
await look("all", "/?list=all", "Out of date");
await look("stale", "/requests/APR-007", "it must be made again");
await look("exception", "/requests/APR-011", "Internal audit starts");
await look("missing", "/requests/APR-999", "There is nothing here");
await finish();
