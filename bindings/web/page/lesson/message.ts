// A sentence in one code, and the bits of it that have been flipped.

export class Message {
  /** The bits as they were sent. */
  readonly sent: string;
  /** Where the codeword of each character starts, and then where the last ends. */
  readonly starts = [0];
  readonly flips = new Set<number>();

  /** `symbols` has an index into `codewords` for each character. */
  constructor(
    readonly symbols: number[],
    readonly codewords: string[],
  ) {
    let sent = "";
    for (const symbol of symbols) {
      sent += codewords[symbol];
      this.starts.push(sent.length);
    }
    this.sent = sent;
  }

  get received(): string {
    const flip = (bit: string, index: number) => Number(bit) ^ Number(this.flips.has(index));
    return Array.from(this.sent, flip).join("");
  }

  /** The index of the character that `bit` is part of. */
  characterAt(bit: number): number {
    return this.starts.findIndex((start) => start > bit) - 1;
  }

  /** The bit here that is most like `bit` of `other`: as far into the same character. */
  twinOf(other: Message, bit: number): number {
    const character = other.characterAt(bit);
    const twin = this.starts[character] + bit - other.starts[character];
    return Math.min(twin, this.starts[character + 1] - 1);
  }

  setFlip(bit: number, isFlipped: boolean): void {
    if (isFlipped) this.flips.add(bit);
    else this.flips.delete(bit);
  }

  /** Whether a reader that took `symbol` from the bits at `start` took what was sent there. */
  isRight(symbol: number, start: number): boolean {
    const character = this.characterAt(start);
    return this.starts[character] === start && this.symbols[character] === symbol;
  }
}
