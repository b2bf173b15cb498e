// The rvlcz command in $RVLCZ, which makes the files of the tests and says what must come of them.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";

const DAMAGE_REMAINS = 3;
const command = resolve(process.env.RVLCZ ?? assert.fail("set RVLCZ to the rvlcz command"));
const folder = mkdtempSync(join(tmpdir(), "rvlcz-web-"));
process.on("exit", () => rmSync(folder, { recursive: true }));

/** @param {string} name */
export const pathOf = (name) => join(folder, name);

/** @param {string} name */
export const read = (name) => readFileSync(pathOf(name));

/**
 * @param {string} name
 * @param {string | Uint8Array} content
 */
export const write = (name, content) => writeFileSync(pathOf(name), content);

/**
 * Runs the command in the tests' folder, and returns its output.
 * @param {string} words
 */
export function rvlcz(words) {
  const run = spawnSync(command, words.split(/ +/), { cwd: folder, maxBuffer: Infinity });
  assert.ok(run.status === 0 || run.status === DAMAGE_REMAINS, `${words}: ${String(run.stderr)}`);
  return run.stdout;
}

/**
 * A log of whole lines, no two alike, just over `length` bytes long.
 * @param {number} length
 */
export function log(length) {
  const events = ["valve opened", "valve closed", "pump started", "low battery", "door ajar"];
  let state = 1;
  /** @param {number} limit */
  const random = (limit) => (state = (state * 48271) % 0x7fffffff) % limit;
  const lines = [];
  for (let time = 0, total = 0; total < length; time += 1 + random(900)) {
    const reading = `${(random(4000) / 100).toFixed(2)} °C`;
    const line = Buffer.from(`${time} unit ${random(40)}: ${events[random(5)]} at ${reading}\n`);
    lines.push(line);
    total += line.length;
  }
  return Buffer.concat(lines);
}
