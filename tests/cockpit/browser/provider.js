// An OpenID provider on loopback, at which anyone signs in by typing a name. It prints its issuer, reads the
// cockpit's callback address, prints "ready", and ends with its input.
import { createServer } from "node:http";
import { createInterface } from "node:readline";
import Provider from "oidc-provider";

console.info = console.error; // the library's notices
const server = createServer();
await new Promise((listening) => server.listen(0, "127.0.0.1", listening));
const issuer = `http://127.0.0.1:${server.address().port}`;
console.log(issuer);

const input = createInterface({ input: process.stdin }).on("close", () => process.exit());
const callback = await new Promise((read) => input.once("line", read));

const provider = new Provider(issuer, {
  clients: [{ client_id: "cockpit", client_secret: "the client's secret", redirect_uris: [callback] }],
  claims: { email: ["email", "email_verified"], profile: ["preferred_username"] },
  // As the standard says, these reach the client only through the user info endpoint.
  findAccount: (_, sub) => ({
    accountId: sub,
    claims: () => ({ sub, preferred_username: sub, email: `${sub}@example.com`, email_verified: sub !== "unverified" }),
  }),
  features: { devInteractions: { enabled: false } }, // their page loads a font from elsewhere
  cookies: { keys: ["for tests"] },
});
const serveProvider = provider.callback();

server.on("request", async (request, response) => {
  const address = new URL(request.url, issuer);
  if (!address.pathname.startsWith("/interaction/")) return serveProvider(request, response);

  const accountId = address.searchParams.get("name");
  if (accountId === null) {
    return response.setHeader("Content-Type", "text/html").end(`<form><label>Name <input name="name"></label><button>Continue</button></form>`);
  }
  if (accountId === "") return provider.interactionFinished(request, response, { error: "access_denied" });
  const grant = new provider.Grant({ accountId, clientId: "cockpit" });
  grant.addOIDCScope("openid profile email");
  return provider.interactionFinished(request, response, { login: { accountId }, consent: { grantId: await grant.save() } });
});
console.log("ready");
