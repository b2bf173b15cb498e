// The whole output as a grid of cells, each marked with the damage in its part.

import { number, percent, size } from "../parts/amounts";
import { button, element } from "../parts/dom";
import { rove } from "../parts/roving";
import { STATUSES, isProven, rangesFrom } from "./report";
import type { Range, Report, Status } from "./report";

/** Whole rows at each of the style sheet's widths. */
const CELLS = 120;

const MEANINGS: Record<Status, string> = {
  intact: "passed its check",
  repaired: "passed after repair",
  estimated: "may be wrong",
  lost: "nothing is known",
};

/** The bytes of one status in a cell, and where the first of them lies. */
interface Share {
  status: Status;
  length: number;
  offset: number;
}

/** `show` is given the offset of the damage in a cell that is chosen. */
export function damageMap(report: Report, show: (offset: number) => void): HTMLElement[] {
  const { total } = report.bytes;
  const cellCount = Math.min(CELLS, total);
  const cells = Array.from({ length: cellCount }, (_, index) => {
    const start = Math.floor((total * index) / cellCount);
    const end = Math.floor((total * (index + 1)) / cellCount);
    const { status, length, offset } = damageIn(report.ranges, start, end);
    const cell = button("", () => show(offset), `cell ${status}`);
    cell.classList.toggle("partly", !isProven(status) && 2 * length < end - start);
    const label = `Bytes ${number(start)} to ${number(end - 1)}: ${percent(length, end - start)} ${status}`;
    cell.title = cell.ariaLabel = label;
    return cell;
  });
  rove(cells);
  const grid = element("div", "map", ...cells);
  grid.role = "group";
  grid.ariaLabel = "Map of the damage";
  const hasOutlines = cells.some((cell) => cell.classList.contains("partly"));
  const caption = [
    `From start to end, in cells of about ${size(Math.round(total / cellCount))}. Choose one to look inside.`,
    hasOutlines ? " An outline marks damage that fills less than half of its cell." : "",
  ];
  return [element("p", "quiet", ...caption), grid, legend(report)];
}

/** The commoner of the unproven statuses, if a cell has any, and otherwise the worse of the proven. */
function damageIn(ranges: Range[], start: number, end: number): Share {
  const shares = STATUSES.map((status): Share => ({ status, length: 0, offset: start }));
  for (const range of rangesFrom(ranges, start)) {
    if (range.start >= end) break;
    const share = shares[STATUSES.indexOf(range.status)];
    const from = Math.max(range.start, start);
    if (share.length === 0) share.offset = from;
    share.length += Math.min(range.end, end) - from;
  }
  const [intact, repaired, estimated, lost] = shares;
  const unproven = estimated.length > lost.length ? estimated : lost;
  return [unproven, repaired].find((share) => share.length > 0) ?? intact;
}

function legend({ bytes }: Report): HTMLElement {
  const entry = (status: Status) =>
    element(
      "li",
      "",
      element("span", `cell ${status}`),
      element("strong", "", `${percent(bytes[status], bytes.total)} ${status}`),
      element("span", "quiet", MEANINGS[status]),
    );
  return element("ul", "legend", ...STATUSES.map(entry));
}
