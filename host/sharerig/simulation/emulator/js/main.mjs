// Serves the host: a line of JSON in, a line out. `begin` makes a new board.
// It ends with its standard input, so it cannot outlive the host.

import fs from 'node:fs';

import { Commands } from './commands.mjs';

const STDIN = 0, STDOUT = 1;

function* lines() {
  const buffer = Buffer.alloc(1 << 16);
  let held = '';
  for (let count; (count = fs.readSync(STDIN, buffer)) > 0;) {
    const parts = buffer.toString('latin1', 0, count).split('\n');
    parts[0] = held + parts[0];
    held = parts.pop() ?? '';
    yield* parts;
  }
}

/** @param {object} reply */
function answer(reply) {
  const bytes = Buffer.from(`${JSON.stringify(reply)}\n`);
  for (let sent = 0; sent < bytes.length;) sent += fs.writeSync(STDOUT, bytes, sent);
}

/** @type {Commands | null} */
let commands = null;
for (const line of lines()) {
  const request = JSON.parse(line);
  let reply = {};
  try {
    if (request.do === 'begin') commands = new Commands(request);
    else if (commands) reply = Reflect.get(commands, request.do).call(commands, request);
  } catch (error) {
    reply = { error: error instanceof Error ? error.stack : String(error) };
  }
  answer({ ...reply, number: request.number });
}
