// Answers the test's steps; see recipes_test.go.
import pg from "pg";
import { as, setStatus } from "./recipe.js";

export const pool = new pg.Pool({ connectionString: process.argv[2], max: 1 });

export async function run(db, read) {
  for (const step of process.argv.slice(3)) {
    const [verb, user, id, status, reason] = step.split("|");
    try {
      if (verb === "titles") {
        const rows = await (user ? as(db, user, read) : read(db));
        console.log(rows.map((row) => row.title).join(","));
      } else {
        console.log((await setStatus(db, user, Number(id), status, reason)) ?? "");
      }
    } catch (error) {
      if (!((error.cause ?? error) instanceof pg.DatabaseError)) throw error;
      console.log((error.cause ?? error).code);
    }
  }
  await pool.end();
}
