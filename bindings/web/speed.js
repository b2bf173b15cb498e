// Times the page against the command on one thread, on a generated log or on a file of yours.
//
//     RVLCZ=target/release/rvlcz RVLCZ_PAGE=rvlcz.html node bindings/web/speed.js [MEGABYTES | FILE]

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";

import { Visit, launch } from "./tests/browser.js";
import { log, rvlcz, write } from "./tests/command.js";

const ROUNDS = 3;
const LEAST_RATIO = 0.25;

/**
 * The least time that `work` takes.
 * @param {() => unknown} work
 */
async function bestSeconds(work) {
  let best = Infinity;
  for (let round = 0; round < ROUNDS; round++) {
    const start = performance.now();
    await work();
    best = Math.min(best, (performance.now() - start) / 1000);
  }
  return best;
}

const source = process.argv[2] ?? "200";
const original = Number(source) > 0 ? log(Number(source) * 1e6) : readFileSync(source);
write("large", original);
rvlcz("compress -q large");

const command = await bestSeconds(() => rvlcz("decode -qf --threads 1 large.rvlcz"));
const browser = await launch();
const visit = await Visit.open(browser, "recover");
// From the drop until the result is shown, with a new worker each time.
const page = await bestSeconds(async () => {
  await visit.drop("large.rvlcz");
  // A locator would look only twice a second.
  await visit.page.waitForFunction(() => !document.querySelector("progress"), null, {
    polling: 20,
  });
  assert.match(await visit.outcome(), /^Everything came back/);
});
assert.ok((await visit.save("Save the original")).bytes.equals(original));
await browser.close();

const megabytes = original.length / 1e6;
console.log(`original  ${megabytes.toFixed(0)} MB`);
console.log(`command   ${(megabytes / command).toFixed(0)} MB/s`);
console.log(`page      ${(megabytes / page).toFixed(0)} MB/s`);
console.log(`ratio     ${(command / page).toFixed(2)}, and at least ${LEAST_RATIO} is wanted`);
process.exitCode = command / page >= LEAST_RATIO ? 0 : 1;
