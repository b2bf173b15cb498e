// The cards that show what recovering gave.

import type { Result } from "../engine/engine";
import { actions, card, element } from "../parts/dom";
import { saveButton } from "../parts/files";
import { damageMap } from "./damage_map";
import { Preview } from "./preview";
import type { Report } from "./report";
import { causes, repairs, verdictOn } from "./wording";

export async function outcome(result: Result<"recover">, copies: File[]): Promise<HTMLElement[]> {
  const { answer: remarks, outputs } = result;
  const report = JSON.parse(await outputs.report.text()) as Report;
  const { heading, summary } = verdictOn(report);
  const isAllLost = report.bytes.total === report.bytes.lost;
  const verdict = card(
    heading,
    element("p", "lead", summary),
    actions(...saveButtons(result, report, originalName(copies[0].name))),
    ...list(isAllLost ? "Why not" : "Why the rest did not come back", causes(report, remarks)),
    ...list("What was done", repairs(report, remarks, copies.length)),
  );
  verdict.classList.add(report.whole ? "whole" : isAllLost ? "refusal" : "partial");
  if (isAllLost) return [verdict];

  // The statuses of a mixture say nothing.
  const { total } = report.bytes;
  const unproven = { start: 0, end: total, status: "estimated" } as const;
  const preview = new Preview(
    outputs.bytes,
    report.mixed ? [unproven] : report.ranges,
    remarks.isText,
  );
  await preview.showFirstDamage();
  const map = report.mixed ? [] : damageMap(report, (offset) => void preview.show(offset));
  const inside = element(
    "div",
    "card",
    element("h3", "", "Inside the file"),
    ...map,
    ...preview.parts,
  );
  return [verdict, inside];
}

function list(heading: string, sentences: string[]): HTMLElement[] {
  const items = sentences.map((sentence) => element("li", "", sentence));
  return items.length > 0 ? [element("h3", "", heading), element("ul", "notes", ...items)] : [];
}

function saveButtons(result: Result<"recover">, report: Report, name: string): HTMLElement[] {
  const { answer: remarks, outputs } = result;
  const buttons = [];
  if (report.whole) {
    buttons.push(saveButton("Save the original", outputs.bytes, name, "primary"));
  } else if (report.bytes.total > report.bytes.lost) {
    buttons.push(saveButton("Save the best output", outputs.bytes, name, "primary"));
  }
  const { type } = outputs.bytes;
  const proven = new Blob([outputs.bytes.slice(0, remarks.provenFront ?? 0), outputs.proven], {
    type,
  });
  if (!report.whole && remarks.provenFront !== null && proven.size > 0) {
    const label = `Save only the proven ${remarks.isText ? "lines" : "records"}`;
    buttons.push(saveButton(label, proven, name.replace(/(\.[^.]+)?$/, ".proven$1")));
  }
  return [...buttons, saveButton("Save the report", outputs.report, `${name}.report.json`)];
}

/** The output must not take the name of the damaged file, which may be the only one. */
function originalName(name: string): string {
  return /^(.+)\.rvlcz$/i.exec(name)?.[1] ?? `${name}.recovered`;
}
