// What the page saves must be what the command writes.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";

import { log, read, rvlcz, write } from "./command.js";
import { assertSame, visiting } from "./visiting.js";

/** @import { Visit } from "./browser.js" */

const original = log(600_000);
write("pump.log", original);
rvlcz("compress pump.log");
rvlcz("compress pump.log --model bytes -o bytes.rvlcz");

/**
 * Compares the output, the report and, after damage, the proven part with those of `rvlcz decode words`.
 * @param {Visit} visit
 * @param {string} words
 * @param {"lines" | "records"} [proven]
 */
async function assertSavesAsCommand(visit, words, proven) {
  const output = rvlcz(`decode -cf --report report.json ${words}`);
  assertSame(await visit.save(proven ? "Save the best output" : "Save the original"), output);
  assertSame(await visit.save("Save the report"), read("report.json"));
  if (!proven) return;
  const kept = rvlcz(`decode -c --proven-${proven} ${words}`);
  assertSame(await visit.save(`Save only the proven ${proven}`), kept);
}

/** @type {[string, string, string, RegExp, "lines"?][]} */
const CASES = [
  ["repaired", "pump.log.rvlcz", "--ber 1e-4", /Everything came back, after repair.*Corrected/s],
  ["dumped", "pump.log.rvlcz", "--drop-bit 9000 --convert hex", /Everything.*Undid.*hexadecimal/s],
  [
    "holed",
    "pump.log.rvlcz",
    "--zero 20000..24000 --drop 50000..51000 --ber 2e-5",
    /% came back.*No parity/s,
    "lines",
  ],
  ["cut", "pump.log.rvlcz", "--cut-tail 20%", /cut short/, "lines"],
  ["noisy", "bytes.rvlcz", "--ber 4e-3", /an estimate, which may be wrong/, "lines"],
];
for (const [state, source, damage, words, proven] of CASES) {
  visiting(`a file that is ${state}`, "recover", async (visit) => {
    rvlcz(`inject ${source} -o ${state}.log.rvlcz ${damage}`);
    await visit.drop(`${state}.log.rvlcz`);
    assert.match(await visit.outcome(), words);
    await assertSavesAsCommand(visit, `${state}.log.rvlcz`, proven);
    await visit.look(state);
  });
}

visiting("a sound file, chosen with the keyboard", "recover", async (visit) => {
  await visit.look("start");
  await visit.choose("Choose files", "pump.log.rvlcz");
  assert.match(await visit.outcome(), /^Everything came back\n/);
  await visit.page.keyboard.press("Tab");
  assert.equal(await visit.page.locator(":focus").innerText(), "Save the original");
  const saved = await visit.save("Save the original");
  assert.equal(saved.name, "pump.log");
  assertSame(saved, original);
  await visit.look("intact");
});

visiting("copies make up for one another", "recover", async (visit) => {
  rvlcz("inject pump.log.rvlcz -o north.bin --zero 10000..30000");
  rvlcz("inject pump.log.rvlcz -o south.bin --zero 40000..50000 --ber 1e-3");
  await visit.drop("north.bin");
  assert.match(await visit.outcome(), /Another copy/);
  await visit.choose("Add a copy", "south.bin");
  assert.match(await visit.outcome(), /^Everything came back/);
  await assertSavesAsCommand(visit, "--merge north.bin south.bin");
  assert.equal((await visit.save("Save the original")).name, "north.bin.recovered");
  await visit.look("merged");
  await visit.button("Remove north.bin").click();
  assert.match(await visit.outcome(), /% came back/);
});

visiting(
  "a table is asked for, and taken from a table or a sound file",
  "recover",
  async (visit) => {
    write("short.log", original.subarray(0, 40_000));
    rvlcz("design -q short.log --model auto --emit table -o pump.rvt");
    rvlcz("compress short.log --table pump.rvt --no-store-table -o bare.rvlcz");
    rvlcz("compress short.log --table pump.rvt -o sound.rvlcz");
    await visit.drop("bare.rvlcz");
    assert.match(await visit.outcome(), /needs its table/);
    await visit.look("needs-table");
    await visit.drop("pump.rvt");
    await assertSavesAsCommand(visit, "--table pump.rvt bare.rvlcz");
    await visit.button("Remove pump.rvt").click();
    await visit.choose("Add a table", "sound.rvlcz");
    assertSame(await visit.save("Save the original"), read("short.log"));
    await visit.choose("Add a table", "short.log");
    assert.match(await visit.outcome(), /short\.log cannot be used: it is neither a table/);
  },
);

visiting("a file whose table is gone", "recover", async (visit) => {
  write("middle.rvlcz", read("pump.log.rvlcz").subarray(30_000, 32_000));
  await visit.drop("middle.rvlcz");
  assert.match(await visit.outcome(), /^Nothing came back.*Too little is left of a table/s);
  assert.equal(await visit.button("Save the best output").count(), 0);
  await visit.look("nothing");
});

visiting("a line that was cut is not joined to the next file", "recover", async (visit) => {
  const packed = read("bytes.rvlcz");
  write("joined", Buffer.concat([packed.subarray(0, 40 * 512), read("pump.log.rvlcz")]));
  await visit.drop("joined");
  assert.match(await visit.outcome(), /2 separate files/);
  await assertSavesAsCommand(visit, "joined", "lines");
});

visiting("binary records", "recover", async (visit) => {
  const words = Uint32Array.from({ length: 60_000 }, (_, n) => (n % 3 ? (n * n) % 9973 : n));
  write("records", new Uint8Array(words.buffer));
  rvlcz("compress records --record-size 12");
  rvlcz("inject records.rvlcz -o torn.rvlcz --zero 9000..9700");
  await visit.drop("torn.rvlcz");
  await assertSavesAsCommand(visit, "torn.rvlcz", "records");
  assert.match(await visit.page.locator(".preview").innerText(), /^([0-9a-f]{2} ){16}/);
  await visit.look("binary");
});

visiting("files of earlier releases", "recover", async (visit) => {
  const golden = new URL("../../../tests/golden/", import.meta.url);
  write("old.rvlcz", readFileSync(new URL("channels.records.2.rvlcz", golden)));
  await visit.drop("old.rvlcz");
  assertSame(await visit.save("Save the original"), readFileSync(new URL("channels", golden)));
});

visiting("the map and the preview lead to the damage", "recover", async (visit) => {
  const { page } = visit;
  rvlcz("inject bytes.rvlcz -o gaps.rvlcz --drop 20200..22300 --drop 50300..52400");
  const output = rvlcz("decode -cf --report report.json gaps.rvlcz");
  /** @type {unknown} */
  const report = JSON.parse(read("report.json").toString());
  const { ranges } = /** @type {{ ranges: { start: number, end: number, status: string }[] }} */ (
    report
  );
  const lost = ranges.filter(({ status }) => status === "lost");
  const chips = lost.map(({ start, end }) => `${(end - start).toLocaleString("en-US")} bytes lost`);
  const [estimate] = ranges.filter(({ status }) => status === "estimated");
  await visit.drop("gaps.rvlcz");
  await visit.outcome();
  const marked = await page.locator("mark.estimated").first().textContent();
  assert.equal(marked, output.toString("utf8", estimate.start, estimate.end));
  assert.equal(await page.locator("mark.lost").first().innerText(), chips[0]);

  await visit.button("Next damage").press("Enter");
  await page.getByText("Damage 2 of 2").waitFor();
  assert.equal(await page.locator("mark.lost").last().innerText(), chips.at(-1));

  await page.locator(".map button.lost").first().focus();
  await page.keyboard.press("Home");
  await page.keyboard.press("Enter");
  await page.getByText("Around byte 0").waitFor();
  assert.ok(
    (await page.locator(".preview").innerText()).startsWith(original.toString("utf8", 0, 20)),
  );
});

visiting("the sample has damage of every kind", "recover", async (visit) => {
  await visit.button("Try a sample").click();
  assert.match(await visit.outcome(), /% came back exactly/);
  assert.doesNotMatch(await visit.page.locator(".legend").innerText(), /^0%/m);
  await visit.look("sample");
  await visit.page.emulateMedia({ colorScheme: "dark" });
  await visit.look("sample-dark");
});

visiting("nothing of a mixture of two files is called proven", "recover", async (visit) => {
  // Live logs that begin alike share an id. Two bytes change places, so that all packets keep theirs.
  const text = original.toString("utf8", 0, 3500);
  write("first", text);
  write("second", text.slice(0, 300) + text.slice(300).replaceAll("unit", "nuit"));
  rvlcz("compress first --table logs --flush-lines 1");
  rvlcz("compress second --table logs --flush-lines 1");
  const halves = [read("first.rvlcz").subarray(0, 1536), read("second.rvlcz").subarray(1536)];
  write("mixed", Buffer.concat(halves));
  await visit.drop("mixed");
  assert.match(await visit.outcome(), /^This is a mixture of files/);
  assert.equal(await visit.button("Save only the proven").count(), 0);
  assert.equal(await visit.page.locator(".map").count(), 0);
  await visit.look("mixed");
});
