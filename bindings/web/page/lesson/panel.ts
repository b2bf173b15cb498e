// One code's panel: its bits, how each reader cuts them, and the sentence that comes out.

import type { Decoding, Reading } from "../engine/protocol";
import { count } from "../parts/amounts";
import { button, element } from "../parts/dom";
import { rove } from "../parts/roving";
import type { Message } from "./message";

type Direction = "forward" | "backward";

export class Panel {
  private readonly bits: HTMLElement[];
  /** For each reader, a cell under each bit. */
  private readonly cells: Record<Direction, HTMLElement[]>;
  private readonly output = element("p", "output");
  private readonly comment = element("p", "comment");

  /** `glyphs` has what to show for each symbol. */
  constructor(
    place: HTMLElement,
    readonly message: Message,
    readonly isReversible: boolean,
    private readonly glyphs: string[],
    flip: (bit: number) => void,
  ) {
    const indices = Array.from(message.sent, (_, index) => index);
    const row = () => indices.map(() => element("span", "cut"));
    this.cells = { forward: row(), backward: isReversible ? row() : [] };
    this.bits = indices.map((index) => button("", () => flip(index), "bit"));
    rove(this.bits);
    const strip = element("div", "strip", ...indices.map((index) => this.column(index)));
    strip.role = "group";
    strip.ariaLabel = "Bits";
    this.comment.ariaLive = "polite";
    place.replaceChildren(strip, this.output, this.comment);
  }

  private column(index: number): HTMLElement {
    const { message } = this;
    const character = message.characterAt(index);
    const glyph = this.glyphs[message.symbols[character]];
    const isFirst = message.starts[character] === index;
    this.bits[index].ariaLabel = `Bit ${String(index + 1)}, of ${glyph}`;
    const sent = element("span", isFirst ? "sent first" : "sent", isFirst ? glyph : "");
    const cuts = [this.cells.forward[index], ...this.cells.backward.slice(index, index + 1)];
    // A screen reader gets the same from the buttons' labels and the comment.
    for (const part of [sent, ...cuts]) part.ariaHidden = "true";
    return element("div", "column", sent, this.bits[index], ...cuts);
  }

  showBits(): void {
    const { received, flips } = this.message;
    this.bits.forEach((bit, index) => {
      bit.textContent = received[index];
      bit.ariaPressed = String(flips.has(index));
    });
  }

  showDecoding(decoding: Decoding): void {
    const { symbols } = this.message;
    this.showReading("forward", decoding.forward);
    if (decoding.backward) this.showReading("backward", decoding.backward);
    const letters = decoding.placed.map((placed, index) => {
      if (!placed) return element("span", "letter missing", "?");
      const worth = placed.symbol === symbols[index] ? "right" : "wrong";
      return element("span", `letter ${worth} ${placed.from}`, this.glyphs[placed.symbol]);
    });
    this.output.replaceChildren(...letters);
    const right = letters.filter((letter) => letter.classList.contains("right")).length;
    const score = `${String(right)} of ${count(symbols.length, "character")} right and in place. `;
    this.comment.replaceChildren(element("strong", "", score), this.story(decoding));
  }

  private showReading(direction: Direction, { steps, impossibleLength }: Reading): void {
    const cells = this.cells[direction];
    let taken = 0;
    const draw = (length: number, label: string, worthAt: (start: number) => string) => {
      const start = direction === "forward" ? taken : cells.length - taken - length;
      cells.slice(start, start + length).forEach((cell, index) => {
        cell.className = `cut ${direction} ${worthAt(start)}`;
        cell.classList.toggle("first", index === 0);
        cell.classList.toggle("last", index === length - 1);
        cell.textContent = index === 0 ? label : "";
        reveal(cell, taken / cells.length);
      });
      taken += length;
    };
    for (const [symbol, length] of steps) {
      const worthAt = (start: number) => (this.message.isRight(symbol, start) ? "right" : "wrong");
      draw(length, this.glyphs[symbol], worthAt);
    }
    draw(impossibleLength, "!", () => "impossible");
    draw(cells.length - taken, "", () => "unread");
  }

  private story({ forward, backward, placed }: Decoding): string {
    const { symbols, flips } = this.message;
    if (flips.size === 0) {
      return backward ? "Both readers give the whole sentence." : "Nothing is damaged yet.";
    }
    const surplus = forward.steps.length - symbols.length;
    if (!backward) {
      if (surplus === 0 && forward.impossibleLength === 0) {
        return "This time the reader fell back into step with the right count, by luck. Nothing told it of the damage.";
      }
      const how = `${count(Math.abs(surplus), "character")} too ${surplus > 0 ? "many" : "few"}`;
      return surplus === 0
        ? "The reader derailed, and noticed only when the bits ran out."
        : `The reader derailed and took ${how}, so what follows the damage is out of place.`;
    }
    const stopped = [forward, backward].filter((reading) => reading.impossibleLength > 0).length;
    const detection = [
      "Neither reader met an impossible codeword, so each is trusted as far as the middle.",
      "One reader met an impossible codeword, and stopped.",
      "Both readers met an impossible codeword, which fences the damage in.",
    ][stopped];
    const from = (direction: Direction) => placed.filter((one) => one?.from === direction).length;
    return `${detection} The decoder keeps ${count(from("forward"), "character")} from the front and ${String(from("backward"))} from the back.`;
  }
}

const MILLISECONDS_TO_READ = 900;

/** Lets a cell appear when a reader that is `share` of its way through would reach it. */
function reveal(cell: HTMLElement, share: number): void {
  if (matchMedia("(prefers-reduced-motion: reduce)").matches) return;
  const timing = { delay: share * MILLISECONDS_TO_READ, duration: 150, fill: "backwards" } as const;
  cell.animate({ opacity: [0.1, 1] }, timing);
}
