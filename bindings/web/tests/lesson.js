// "See how it works".

import assert from "node:assert/strict";

import { rvlcz, write } from "./command.js";
import { visiting } from "./visiting.js";

/** @import { Visit } from "./browser.js" */

/** A bit of the first sentence after which Huffman's reader has the wrong count. */
const FLIP = 20;

/**
 * What the panel of a code shows, once it is up to date.
 * @param {Visit} visit
 * @param {"huffman" | "reversible"} code
 */
async function panelOf({ page }, code) {
  await page.locator("#lesson-results[aria-busy=false]").waitFor({ state: "attached" });
  const panel = page.locator(`#${code}-panel`);
  /** @param {string} selector */
  const text = async (selector) =>
    (await panel.locator(selector).allTextContents()).join("").replaceAll("␣", " ");
  return {
    bits: await text(".bit"),
    output: await text(".letter"),
    fromBack: await text(".letter.right.backward"),
    comment: await text(".comment"),
  };
}

visiting("the codes are as short as those of `rvlcz design`", "lesson", async (visit) => {
  const sentence = "the quick brown fox jumps over the lazy dog";
  write("sentence", sentence);
  await visit.page.getByLabel("Your sentence").fill(sentence);
  for (const [code, method] of /** @type {const} */ ([
    ["huffman", "huffman"],
    ["reversible", "astar"],
  ])) {
    const { bits, output } = await panelOf(visit, code);
    const designed = rvlcz(`design -q sentence --method ${method} --json`).toString();
    assert.equal(String(bits.length), /"total_bits": ?(\d+)/.exec(designed)?.[1]);
    assert.equal(output, sentence);
  }
  assert.match(await visit.page.locator("#optimality").innerText(), /has proved/);
});

visiting(
  "a flipped bit derails Huffman, and the other is read from both ends",
  "lesson",
  async (visit) => {
    const { page } = visit;
    const sentence = await page.getByLabel("Your sentence").inputValue();
    const sound = await panelOf(visit, "huffman");
    await visit.look("lesson");
    await page.emulateMedia({ reducedMotion: "no-preference" });
    await page.locator("#huffman-panel .bit").nth(FLIP).click();
    const huffman = await panelOf(visit, "huffman");
    const changed = [...huffman.bits].flatMap((bit, index) =>
      bit === sound.bits[index] ? [] : [index],
    );
    assert.deepEqual(changed, [FLIP]);
    assert.match(huffman.comment, /derailed/);
    assert.ok(!huffman.output.endsWith(sentence.slice(-8)));
    const reversible = await panelOf(visit, "reversible");
    assert.ok(reversible.output.startsWith(sentence.slice(0, 3)));
    assert.ok(reversible.fromBack.endsWith(sentence.slice(-8)));
    await visit.look("lesson-flipped");
    await page.emulateMedia({ colorScheme: "dark" });
    await visit.look("lesson-dark");

    await visit.button("Undo all flips").click();
    assert.deepEqual(await panelOf(visit, "huffman"), sound);
  },
);

visiting("bits are flipped with the keyboard", "lesson", async (visit) => {
  const sound = await panelOf(visit, "reversible");
  await visit.button("Undo all flips").focus();
  for (const key of ["Tab", "Tab", "ArrowRight", "ArrowRight", "Space"])
    await visit.page.keyboard.press(key);
  const { bits } = await panelOf(visit, "reversible");
  assert.equal(
    bits,
    sound.bits.slice(0, 2) + String(1 - Number(sound.bits[2])) + sound.bits.slice(3),
  );
});

visiting("odd sentences have codes too", "lesson", async (visit) => {
  const field = visit.page.getByLabel("Your sentence");
  const distinct = String.fromCodePoint(...Array.from({ length: 80 }, (_, n) => 0x4e00 + n));
  for (const sentence of ["a", "aaaa", "<b>né 🛰</b>", distinct]) {
    await field.fill(sentence);
    assert.equal((await panelOf(visit, "huffman")).output, sentence);
    assert.equal((await panelOf(visit, "reversible")).output, sentence);
    await visit.button("Flip one bit at random").click();
    assert.notEqual((await panelOf(visit, "huffman")).output, sentence);
  }
  await visit.look("lesson-long");
  await field.fill("");
  await visit.page.getByText("Type something").waitFor();
  await visit.look("lesson-empty");
});
