// An agent's day, through the protocol's official client and the file that pgcharter agent add wrote.
// Arguments: that file, and the database URL of each of two approvers.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StdioClientTransport } from '@modelcontextprotocol/sdk/client/stdio.js';

const [file, lee, liz] = process.argv.slice(2);
const [server] = Object.values(JSON.parse(readFileSync(file, 'utf8')).mcpServers);
const as = (approver, ...args) => execFileSync(server.command, args, { env: { DATABASE_URL: approver } });

const client = new Client({ name: 'story', version: '1' });
const faults = []; // such as a line on standard output that is not the protocol
client.onerror = (fault) => faults.push(fault);
await client.connect(new StdioClientTransport(server));

// From here on the client checks each result against its tool's schema.
const { tools } = await client.listTools();
assert.deepEqual(Object.fromEntries(tools.map(({ name, annotations: a }) => [name, [a.readOnlyHint, a.destructiveHint]])), {
  describe: [true, false],
  query: [true, false],
  execute: [false, true],
  propose: [false, false],
  request_status: [true, false],
  escalate: [false, false],
});

async function call(name, args, options) {
  const result = await client.callTool({ name, arguments: args }, undefined, options);
  assert.deepEqual(JSON.parse(result.content[0].text), result.structuredContent);
  assert.equal(result.isError ?? false, 'error' in result.structuredContent);
  return result.structuredContent;
}

assert.match(tools.find(({ name }) => name === 'execute').description, /charter\.comment.*charter\.withdraw/);

// It reads.
const expense = (await call('describe', {})).tables.find((table) => table.name === 'public.expense');
assert.deepEqual(expense.may, { view: 'some', edit: 'some' });
assert.ok(expense.needs_request.some((gate) => gate.to === 'paid'));
assert.deepEqual((await call('query', { sql: 'SELECT id, amount, status FROM expense ORDER BY id' })).rows, [
  ['1', '20.00', 'draft'],
  ['2', '90.00', 'submitted'],
  ['9007199254740993', '310.10', 'submitted'],
]);

// It edits a draft.
const edited = await call('execute', { sql: `UPDATE expense SET title = 'taxi <late>' WHERE id = 1 RETURNING title` });
assert.deepEqual([edited.row_count, edited.rows], [1, [['taxi <late>']]]);

// It is refused a payment, and proposes it.
const payBoth = `UPDATE expense SET status = 'paid' WHERE status = 'submitted'`;
const { error } = await call('execute', { sql: payBoth });
assert.equal(error.can_propose, true);
assert.match(error.advice, /^Call propose/);
assert.doesNotMatch(JSON.stringify(error), /propose_change|cascade_from/);

const asked = { sql: payBoth, reason: 'Both are due', idempotency_key: 'run-1' };
const first = await call('propose', asked);
assert.equal(first.status, 'pending');
assert.deepEqual(first.diff.map((row) => [row.old, row.new]), Array(2).fill([{ status: 'submitted' }, { status: 'paid' }]));
assert.match(first.diff[1].key, /9007199254740993/);
assert.equal(first.needs.reduce((sum, seat) => sum + seat.missing, 0), 2);
assert.equal((await call('propose', asked)).code, first.code);

// It reads an approver's comment, and replaces its request.
as(lee, 'comment', first.code, 'The monitor was returned. Pay only the hotel.');
const [comment] = (await call('request_status', { code: first.code })).comments;
assert.deepEqual([comment.author, comment.is_human, comment.body], ['lee', true, 'The monitor was returned. Pay only the hotel.']);

const second = await call('propose', { sql: `${payBoth} AND id = 2`, reason: 'Only the hotel', replaces: first.code });
const withdrawn = await call('request_status', { code: first.code });
assert.deepEqual([second.replaces, withdrawn.status, withdrawn.replaced_by], [first.code, 'withdrawn', second.code]);

// It waits, and learns that the request was applied.
as(lee, 'approve', second.code);
assert.equal((await call('request_status', { code: second.code, wait_seconds: 50 })).votes.length, 1);
const waiting = call('request_status', { code: second.code, wait_seconds: 50 });
assert.equal((await call('request_status', { code: second.code, wait_seconds: 1 })).status, 'pending');
as(liz, 'approve', second.code);
const decided = await waiting;
assert.deepEqual([decided.status, decided.votes.map((vote) => vote.voter)], ['applied', ['lee', 'liz']]);

// It hands the rest to a human.
const escalated = await call('escalate', { about: 'public.expense', row: { id: '9007199254740993' }, reason: 'Returned: should this be deleted?' });
assert.match(escalated.standing, /went to role department_lead/);

await client.close();
assert.deepEqual(faults, []);
