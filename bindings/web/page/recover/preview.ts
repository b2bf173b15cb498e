// A window on the output, as text or in hexadecimal, in which unproven bytes are marked.

import { count, number } from "../parts/amounts";
import { actions, button, element, visible } from "../parts/dom";
import type { Child } from "../parts/dom";
import { damagedPlaces, firstPast, isProven, rangesFrom } from "./report";
import type { Range } from "./report";

/** How many bytes are shown before the place of interest, and in all. */
const TEXT_WINDOW = { before: 160, length: 6000 };
const HEXADECIMAL_WINDOW = { before: 48, length: 1500 };
const MOST_RANGES = 200;

export class Preview {
  readonly parts: HTMLElement[];
  private readonly text = element("pre", "preview");
  private readonly caption = element("p", "quiet");
  private readonly places: number[];
  private offset = 0;
  private turn = 0;

  constructor(
    private readonly output: Blob,
    private readonly ranges: Range[],
    private isText: boolean,
  ) {
    this.places = damagedPlaces(ranges);
    this.text.tabIndex = 0;
    this.text.role = "region";
    this.text.ariaLabel = "Preview";
    this.caption.ariaLive = "polite";
    const label = () => (this.isText ? "Show as hexadecimal" : "Show as text");
    const form = button(label(), () => {
      this.isText = !this.isText;
      form.textContent = label();
      void this.show(this.offset);
    });
    const steps = [
      button("Previous damage", () => void this.step(-1)),
      button("Next damage", () => void this.step(1)),
    ];
    const bar = actions(...(this.places.length > 1 ? steps : []), form);
    bar.classList.add("small");
    this.parts = [this.caption, this.text, bar];
  }

  showFirstDamage(): Promise<void> {
    return this.show(this.places.at(0) ?? 0);
  }

  async show(offset: number): Promise<void> {
    const turn = ++this.turn;
    this.offset = offset;
    const pieces = await Promise.all(
      this.around(offset).map((range) => this.render(range, offset)),
    );
    if (turn !== this.turn) return;
    this.text.replaceChildren(...pieces);
    this.text.scrollTop = 0;
    const place = this.places.indexOf(offset);
    const which =
      place < 0 ? "Around" : `Damage ${number(place + 1)} of ${number(this.places.length)}, at`;
    const hasEstimate = this.text.querySelector(".estimated") !== null;
    const key = hasEstimate ? " What has a wavy line under it may be wrong." : "";
    this.caption.textContent = `${which} byte ${number(offset)}.${key}`;
  }

  /** Goes to the neighbouring damage, and around the ends. */
  private step(direction: 1 | -1): Promise<void> {
    const { places, offset } = this;
    const index =
      direction > 0
        ? firstPast(places, (place) => place > offset)
        : firstPast(places, (place) => place >= offset) - 1;
    return this.show(places[(index + places.length) % places.length]);
  }

  /** A lost range takes no room, so it stays whole. Proven neighbours are joined, lest a character be cut. */
  private around(offset: number): Range[] {
    const { before, length } = this.isText ? TEXT_WINDOW : HEXADECIMAL_WINDOW;
    const from = Math.max(0, offset - before);
    const shown: Range[] = [];
    let room = length;
    for (const range of rangesFrom(this.ranges, from)) {
      if (room === 0 || shown.length === MOST_RANGES) break;
      if (range.status === "lost") {
        shown.push(range);
        continue;
      }
      const start = Math.max(range.start, from);
      const end = Math.min(range.end, start + room);
      room -= end - start;
      const last = shown.at(-1);
      if (last && isProven(last.status) && isProven(range.status)) last.end = end;
      else shown.push({ start, end, status: range.status });
    }
    return shown;
  }

  private async render({ start, end, status }: Range, offset: number): Promise<Child> {
    if (status === "lost") return element("mark", "lost", `${count(end - start, "byte")} lost`);
    const bytes = new Uint8Array(await this.output.slice(start, end).arrayBuffer());
    const isCut = start > 0 && start === offset - TEXT_WINDOW.before;
    const text = this.isText ? asText(bytes, isCut ? offset - start : 0) : asHexadecimal(bytes);
    if (isProven(status)) return text;
    const mark = element("mark", "estimated", text);
    mark.title = "Estimated: may be wrong";
    return mark;
  }
}

/** Leaves out a first line that ends within `skippable` bytes, since its start is not shown. */
function asText(bytes: Uint8Array, skippable: number): string {
  const start = bytes.subarray(0, skippable).indexOf("\n".charCodeAt(0)) + 1;
  return visible(new TextDecoder().decode(bytes.subarray(start)).replaceAll("\r\n", "\n"));
}

function asHexadecimal(bytes: Uint8Array): string {
  return Array.from(bytes, (byte) => `${byte.toString(16).padStart(2, "0")} `).join("");
}
