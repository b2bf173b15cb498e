// Each medium must give the file that the command writes with the manual's flags for it.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";

import { log, rvlcz, write } from "./command.js";
import { assertSame, visiting } from "./visiting.js";

visiting("each medium compresses as the manual says", "compress", async (visit) => {
  const manual = readFileSync(new URL("../../../docs/recovery.md", import.meta.url), "utf8");
  const table = manual.split("## Flags for your medium")[1].split("\n## ")[0];
  const rows = [...table.matchAll(/^\|[^|]+\| `(--[^`]+)`/gm)].map((row) => row[1]);
  const media = await visit.page.getByRole("radio").all();
  assert.equal(media.length, rows.length);
  write("media.log", log(150_000));
  await visit.look("compress");
  for (const [index, medium] of media.entries()) {
    await medium.check();
    if (index === 0) await visit.drop("media.log");
    else await visit.button("Compress media.log for this medium").click();
    const saved = await visit.save("Save the compressed file");
    assert.equal(saved.name, "media.log.rvlcz");
    // The page has the whole file, so it has no lines to flush.
    assertSame(
      saved,
      rvlcz(`compress -c media.log ${rows[index].replace(/ --flush-lines \d+/, "")}`),
    );
  }
  await visit.look("compressed");
});

visiting("an empty file is compressed, and two files are not", "compress", async (visit) => {
  write("nothing", "");
  await visit.drop("nothing", "nothing");
  assert.match(await visit.outcome(), /^One file at a time/);
  await visit.choose("Choose a file", "nothing");
  write("nothing.rvlcz", (await visit.save("Save the compressed file")).bytes);
  await visit.page.getByRole("link", { name: "Recover" }).click();
  await visit.drop("nothing.rvlcz");
  assert.match(await visit.outcome(), /The original is an empty file/);
});
