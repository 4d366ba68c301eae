import { drizzle } from "drizzle-orm/node-postgres";
import { expense } from "./recipe.js";
import { pool, run } from "./steps.js";

await run(drizzle(pool), (tx) => tx.select().from(expense).orderBy(expense.id));
