// The whole output as a grid of cells, each with the worst status in its part.

import { number, percent, size } from "../parts/amounts";
import { button, element } from "../parts/dom";
import { rove } from "../parts/roving";
import { STATUSES, rangesFrom } from "./report";
import type { Range, Report, Status } from "./report";

/** Whole rows at each of the style sheet's widths. */
const CELLS = 120;

const MEANINGS: Record<Status, string> = {
  intact: "passed its check",
  repaired: "passed it after repair",
  estimated: "may be wrong",
  lost: "nothing is known",
};

/** `show` is given the offset of the worst range in a cell that is chosen. */
export function damageMap(report: Report, show: (offset: number) => void): HTMLElement[] {
  const { total } = report.bytes;
  const length = Math.min(CELLS, total);
  const cells = Array.from({ length }, (_, index) => {
    const start = Math.floor((total * index) / length);
    const end = Math.floor((total * (index + 1)) / length);
    const worst = worstIn(report.ranges, start, end);
    const choose = () => show(Math.max(start, worst.start));
    const cell = button("", choose, `cell ${worst.status}`);
    cell.title =
      cell.ariaLabel = `Bytes ${number(start)} to ${number(end - 1)}: at worst ${worst.status}`;
    return cell;
  });
  rove(cells);
  const grid = element("div", "map", ...cells);
  grid.role = "group";
  grid.ariaLabel = "Map of the damage";
  const caption = `The file, from its start to its end. A cell is about ${size(Math.round(total / length))}, and shows the worst in it. Choose one to look inside.`;
  return [element("p", "quiet", caption), grid, legend(report)];
}

function worstIn(ranges: Range[], start: number, end: number): Range {
  const rank = (range: Range) => STATUSES.indexOf(range.status);
  let worst: Range = { start, end, status: "intact" };
  for (const range of rangesFrom(ranges, start)) {
    if (range.start >= end) break;
    if (rank(range) > rank(worst)) worst = range;
  }
  return worst;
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
