// The part of the JSON report that the page uses. docs/command.md describes all of it.

/** From the best to the worst. */
export const STATUSES = ["intact", "repaired", "estimated", "lost"] as const;
export type Status = (typeof STATUSES)[number];

export interface Range {
  start: number;
  end: number;
  status: Status;
}

export interface Report {
  ranges: Range[];
  originals: unknown[];
  whole: boolean;
  complete: boolean;
  mixed: boolean;
  bytes: Record<Status | "total", number>;
  input_bytes: { unexplained: number };
  missing_streams: number;
  packets: { corrected: number; rebuilt: number; damaged: number; foreign: number };
  parity_percent: number;
  lost_tables: string[];
  lost_dictionaries: string[];
}

export function isProven(status: Status): boolean {
  return status === "intact" || status === "repaired";
}

/** The index of the first of `items` that `isPast`, or their number. Those that are must come last. */
export function firstPast<Item>(items: Item[], isPast: (item: Item) => boolean): number {
  let low = 0;
  let high = items.length;
  while (low < high) {
    const middle = Math.floor((low + high) / 2);
    if (isPast(items[middle])) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** The ranges from the one that holds `offset` on. */
export function* rangesFrom(ranges: Range[], offset: number): Generator<Range> {
  for (let index = firstPast(ranges, ({ end }) => end > offset); index < ranges.length; index++) {
    yield ranges[index];
  }
}

/** Where each stretch of unproven bytes starts. */
export function damagedPlaces(ranges: Range[]): number[] {
  const startsDamage = (range: Range, index: number) =>
    !isProven(range.status) && (index === 0 || isProven(ranges[index - 1].status));
  return ranges.filter(startsDamage).map((range) => range.start);
}
