// Bad input gets words that name the cause, and the page goes on working.

import assert from "node:assert/strict";
import { mkdirSync, truncateSync } from "node:fs";
import { gzipSync } from "node:zlib";

import { log, pathOf, read, rvlcz, write } from "./command.js";
import { visiting } from "./visiting.js";

write("plain.log", log(30_000));
write("other.log", log(90_000).subarray(40_000));
rvlcz("compress plain.log other.log");

visiting("what cannot be recovered is refused with its cause", "recover", async (visit) => {
  write("empty", "");
  write("log.gz", gzipSync(read("plain.log")));
  rvlcz("inject other.log.rvlcz -o stripped --convert seven-bits");
  write("huge", "");
  truncateSync(pathOf("huge"), 1_200_000_000);
  mkdirSync(pathOf("folder"));
  /** @type {[string, string[], RegExp][]} */
  const cases = [
    ["plain", ["plain.log"], /plain\.log\. It is not an rvlcz file/],
    ["empty", ["empty"], /It is empty/],
    ["gzip", ["log.gz"], /looks like a gzip file/],
    ["stripped", ["stripped"], /top bit of every byte/],
    ["different", ["plain.log.rvlcz", "other.log.rvlcz"], /different files.*other\.log\.rvlcz/s],
    ["huge", ["huge"], /huge has 1\.2\sGB, and this page takes files of up to 1\sGB/],
    ["folder", ["folder"], /may be a folder/],
    ["many", Array.from({ length: 33 }, () => "plain.log"), /too many files/],
  ];
  for (const [state, names, words] of cases) {
    await visit.drop(...names);
    assert.match(await visit.outcome(), words);
    await visit.look(`refused-${state}`);
  }
  await visit.drop("plain.log.rvlcz");
  assert.match(await visit.outcome(), /^Everything came back/);
});

visiting("a long job shows progress, and can be cancelled", "recover", async (visit) => {
  // Each packet takes a search, so this would go on for minutes.
  write("long.log", log(8_000_000));
  rvlcz("compress long.log --model bytes --protection light");
  rvlcz("inject long.log.rvlcz -o long.rvlcz --ber 5e-3");
  await visit.drop("long.rvlcz");
  await visit.page.getByText(/^Read [1-9]/).waitFor();
  await visit.look("progress");
  const ended = new Promise((resolve) => visit.page.workers()[0].once("close", resolve));
  await visit.button("Cancel").press("Enter");
  assert.match(await visit.outcome(), /^Cancelled/);
  await ended;
  await visit.look("cancelled");
  await visit.drop("plain.log.rvlcz");
  assert.match(await visit.outcome(), /^Everything came back/);
});
