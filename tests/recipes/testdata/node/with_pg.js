import { pool, run } from "./steps.js";

await run(pool, async (client) => (await client.query("SELECT title FROM expense ORDER BY id")).rows);
