// What came back, and why the rest did not, in plain words.

import type { Remarks } from "../engine/protocol";
import { count, percent, size } from "../parts/amounts";
import { causeOf } from "../parts/refusals";
import type { Report } from "./report";

export interface Verdict {
  heading: string;
  summary: string;
}

export function verdictOn({ bytes, whole, mixed, complete }: Report): Verdict {
  const proven = bytes.intact + bytes.repaired;
  if (whole) {
    const heading =
      bytes.repaired > 0 ? "Everything came back, after repair" : "Everything came back";
    const summary =
      bytes.total > 0
        ? `All ${size(bytes.total)} passed their checks, and are exactly the original.`
        : "The original is an empty file.";
    return { heading, summary };
  }
  if (mixed) {
    return {
      heading: "This is a mixture of files",
      summary: "Its packets come from different files that began alike, so no byte is proven.",
    };
  }
  if (proven + bytes.estimated === 0) {
    return {
      heading: "Nothing came back",
      summary: "It is an rvlcz file, but none of it decodes.",
    };
  }
  if (proven === bytes.total) {
    return {
      heading: "Part of the file came back",
      summary: `These ${size(proven)} are exactly as in the original. How much is missing is not known.`,
    };
  }
  const summary = sentences([
    [true, `Of ${size(bytes.total)}, the checks prove ${size(proven)}.`],
    [bytes.estimated > 0, `For ${size(bytes.estimated)} there is an estimate, which may be wrong.`],
    [bytes.lost > 0, `Zeros stand in for the lost ${size(bytes.lost)}, so that nothing shifts.`],
  ]).join(" ");
  const share = `${percent(proven, bytes.total)} came back exactly`;
  return { heading: complete ? share : "Part of the file came back", summary };
}

/** What was done to get the bytes back. */
export function repairs(report: Report, remarks: Remarks, copies: number): string[] {
  const { packets, input_bytes, originals } = report;
  return sentences([
    [copies > 1, `Took the best of each packet from ${String(copies)} copies.`],
    [remarks.undone.length > 0, `Undid what had changed the file: ${remarks.undone.join(", ")}.`],
    [packets.corrected > 0, `Corrected the errors in ${count(packets.corrected, "packet")}.`],
    [packets.rebuilt > 0, `Rebuilt ${count(packets.rebuilt, "packet")} from parity.`],
    [packets.foreign > 0, `Left out ${count(packets.foreign, "packet")} of another file.`],
    [
      input_bytes.unexplained > 0,
      `Passed over ${size(input_bytes.unexplained)} of input in which no packet was found.`,
    ],
    [
      originals.length > 1,
      `Found ${count(originals.length, "separate file")}, and put them one after another. The report says where each starts.`,
    ],
  ]);
}

/** Why the rest did not come back. */
export function causes(report: Report, remarks: Remarks): string[] {
  if (report.whole) return [];
  if (remarks.diagnosis && report.bytes.total === 0) return [causeOf(remarks.diagnosis)];
  const { bytes, lost_tables, lost_dictionaries } = report;
  const lacksTable = lost_tables.length + lost_dictionaries.length > 0;
  const hasDamage = bytes.estimated + bytes.lost > 0;
  const parity =
    report.parity_percent > 0
      ? "The file's parity was not enough to rebuild them."
      : "No parity was found to rebuild them from.";
  return sentences([
    [remarks.diagnosis !== null, remarks.diagnosis ? causeOf(remarks.diagnosis) : ""],
    [
      lost_tables.length > 0,
      "Too little is left of a table, which says what the bits stand for. Add its file, or a sound rvlcz file that has the same table.",
    ],
    [
      lost_dictionaries.length > 0,
      "Part of the dictionary of repeated text is lost, and so is each repeat of that text. That leaves short gaps in many places.",
    ],
    [
      hasDamage && (!lacksTable || report.packets.damaged > 0),
      `Some packets are missing, or have more errors than they can correct. ${parity} Another copy, even a damaged one, may have them.`,
    ],
    [!report.complete, whyIncomplete(report, remarks)],
  ]);
}

function whyIncomplete(report: Report, remarks: Remarks): string {
  if (remarks.skippedVersion !== null) {
    return `Part of the file is in format version ${String(remarks.skippedVersion)}, which needs a newer page.`;
  }
  if (report.missing_streams > 0) {
    return `Nothing is left of ${count(report.missing_streams, "part")} of the file. A part is a few megabytes of the original, or one addition to a log.`;
  }
  return remarks.hasEveryEnd && report.originals.length > 0
    ? "Something unreadable follows the file's end. It may have been an appended run, or another file."
    : "The file's end is missing: it was cut short, or is still being written.";
}

function sentences(candidates: [boolean, string][]): string[] {
  return candidates.filter(([applies]) => applies).map(([, sentence]) => sentence);
}
