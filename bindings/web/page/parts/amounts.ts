// Counts, sizes and shares, as people read them.

export function number(value: number): string {
  return value.toLocaleString("en-US");
}

export function count(value: number, unit: string): string {
  return `${number(value)} ${unit}${value === 1 ? "" : "s"}`;
}

export function size(bytes: number): string {
  if (bytes < 10_000) return count(bytes, "byte");
  const units = ["KB", "MB", "GB", "TB"];
  let scaled = bytes / 1000;
  for (; scaled >= 999.5 && units.length > 1; units.shift()) scaled /= 1000;
  return `${number(Number(scaled.toPrecision(3)))}\u00a0${units[0]}`;
}

/** Rounding never makes some look like none, or most like all. */
export function percent(part: number, whole: number): string {
  const share = (100 * part) / Math.max(whole, 1);
  if (part > 0 && share < 0.1) return "<0.1%";
  if (part < whole && share > 99.9) return ">99.9%";
  return `${number(Number(share.toFixed(1)))}%`;
}
