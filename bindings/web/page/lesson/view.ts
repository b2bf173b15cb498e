// "See how it works": makes the codes of a sentence, and decodes again after each flip.

import { Engine } from "../engine/engine";
import { JobError } from "../engine/protocol";
import { count } from "../parts/amounts";
import { byId, element, visible } from "../parts/dom";
import { explain } from "../parts/refusals";
import { Message } from "./message";
import { Panel } from "./panel";

const engine = new Engine();
const input = byId("sentence", HTMLInputElement);
const results = byId("lesson-results", HTMLElement);
const notice = byId("lesson-notice", HTMLElement);

let panels: Panel[] = [];
/** The sentence that `panels` are for. */
let designed: string | undefined;
let isBusy = false;
let isStale = false;

export function setUpLesson(): void {
  input.addEventListener("input", refreshLesson);
  byId("mend", HTMLButtonElement).addEventListener("click", () => {
    for (const panel of panels) panel.message.flips.clear();
    refreshLesson();
  });
  byId("flip-any", HTMLButtonElement).addEventListener("click", () => {
    for (const panel of panels) panel.message.flips.clear();
    const [first] = panels;
    flip(first.message, Math.floor(Math.random() * first.message.sent.length));
  });
}

/** Brings the view up to date. Changes that come meanwhile are taken together afterwards. */
export function refreshLesson(): void {
  for (const panel of panels) panel.showBits();
  isStale = true;
  if (!isBusy) void catchUp();
}

async function catchUp(): Promise<void> {
  isBusy = true;
  results.ariaBusy = "true";
  try {
    while (isStale) {
      isStale = false;
      if (input.value !== designed) await design(input.value);
      for (const panel of panels) await decode(panel);
    }
  } catch (error) {
    notice.replaceChildren(explain(JobError.failureOf(error), []));
  }
  isBusy = false;
  results.ariaBusy = "false";
}

async function design(sentence: string): Promise<void> {
  const characters = Array.from(sentence);
  const weightOf = (wanted: string) => characters.filter((one) => one === wanted).length;
  const alphabet = [...new Set(characters)].sort((a, b) => weightOf(b) - weightOf(a));
  const weights = alphabet.map(weightOf);
  const codes = sentence ? (await engine.run("design", { weights })).answer : undefined;
  designed = sentence;
  panels = [];
  results.hidden = !codes;
  notice.replaceChildren(codes ? "" : "Type something to see its codes.");
  if (!codes) return;

  const glyphs = alphabet.map((character) => (/\s/.test(character) ? "␣" : visible(character)));
  const symbols = characters.map((character) => alphabet.indexOf(character));
  panels = (["huffman", "reversible"] as const).map((kind) => {
    const message = new Message(symbols, codes[kind]);
    byId(`${kind}-size`, HTMLElement).textContent = count(message.sent.length, "bit");
    const place = byId(`${kind}-panel`, HTMLElement);
    const panel = new Panel(place, message, kind === "reversible", glyphs, (bit) =>
      flip(message, bit),
    );
    panel.showBits();
    return panel;
  });
  byId("optimality", HTMLElement).textContent = codes.isOptimal
    ? "The search has proved that no reversible code makes this sentence shorter."
    : "This is the best that the search found in a moment; a shorter one may exist.";
  const row = (glyph: string, symbol: number) => {
    const heading = element("th", "", glyph);
    heading.scope = "row";
    const facts = [String(weights[symbol]), codes.huffman[symbol], codes.reversible[symbol]];
    return element("tr", "", heading, ...facts.map((fact) => element("td", "", fact)));
  };
  byId("codewords", HTMLElement).replaceChildren(...glyphs.map(row));
}

async function decode(panel: Panel): Promise<void> {
  const { codewords, received: bits, symbols } = panel.message;
  const request = { codewords, bits, count: symbols.length, isReversible: panel.isReversible };
  panel.showDecoding((await engine.run("read", request)).answer);
}

/** Both codes get the damage in the same character, so that they can be compared. */
function flip(chosen: Message, bit: number): void {
  const isFlipped = !chosen.flips.has(bit);
  for (const { message } of panels) message.setFlip(message.twinOf(chosen, bit), isFlipped);
  refreshLesson();
}
