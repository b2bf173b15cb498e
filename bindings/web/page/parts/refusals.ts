// Says why a job was not done, and what to do about it.

import { MOST_BYTES } from "../engine/protocol";
import type { Diagnosis, Failure } from "../engine/protocol";
import { size } from "./amounts";
import { card, element, fileName } from "./dom";
import type { Child } from "./dom";

const LIMIT = size(MOST_BYTES);
const USE_THE_COMMAND = "The rvlcz command has no such limit.";
const FOR_NEXT_TIME = "A file that is compressed for a serial line survives that.";

const CAUSES: Partial<Record<string, string>> = {
  table_file: "It is a table. Choose the file that needs it, and add the table to that.",
  noise: "It has more flipped bits than can be corrected. Several copies together may have fewer.",
  eighth_bit_stripped: `The top bit of every byte was cleared on the way. ${FOR_NEXT_TIME}`,
  bytes_eaten: `Bytes of some values were removed on the way. ${FOR_NEXT_TIME}`,
  utf8_replacement: `It was read as text, and what was not text was replaced. ${FOR_NEXT_TIME}`,
  transcoded: `It was converted as if it were text. ${FOR_NEXT_TIME}`,
};

export function causeOf({ key, format, text }: Diagnosis): string {
  return format ? `It looks like a ${format} file.` : (CAUSES[key] ?? `The likely cause: ${text}.`);
}

export function refusal(heading: string, ...why: Child[]): HTMLElement {
  const made = card(heading, element("p", "", ...why));
  made.classList.add("refusal");
  return made;
}

/** A refusal, if one of `files` is more than the page takes. */
export function refuseLarge(files: File[]): HTMLElement | undefined {
  const large = files.find((file) => file.size > MOST_BYTES);
  if (!large) return undefined;
  const why = ` has ${size(large.size)}, and this page takes files of up to ${LIMIT}. `;
  return refusal("This file is too large", fileName(large.name), why, USE_THE_COMMAND);
}

function names(files: File[]): Child[] {
  return files.flatMap((file) => [", ", fileName(file.name)]).slice(1);
}

/** `files` and `tables` are those of the job. */
export function explain(failure: Failure, files: File[], tables: File[] = []): HTMLElement {
  switch (failure.kind) {
    case "cancelled":
      return card("Cancelled", element("p", "", "Nothing was saved or changed."));
    case "not_rvlcz": {
      const isEmpty = files.every((file) => file.size === 0);
      const guess = isEmpty
        ? "It is empty."
        : "It is not an rvlcz file, or nothing of one is left.";
      const cause = failure.diagnosis ? causeOf(failure.diagnosis) : guess;
      return refusal(
        "Nothing can be read",
        "No packet was found in ",
        ...names(files),
        ". ",
        cause,
      );
    }
    case "missing_table":
      return refusal(
        "This file needs its table",
        `It was written without table ${failure.id}, which says what its bits stand for. `,
        "Add that table's file, or a sound rvlcz file that was made with it.",
      );
    case "no_table": {
      const name = fileName(tables[failure.index].name);
      return refusal("That is no table", name, ` cannot be used: ${failure.cause}.`);
    }
    case "different_files":
      return refusal(
        "These are different files",
        "Files that are given together must be copies of one file. These differ from the rest: ",
        ...names(failure.others.map((index) => files[index])),
        ". Remove them, and recover each by itself.",
      );
    case "gap_too_long":
      return refusal(
        "Its gaps are too long",
        `Filling them would take at least ${size(failure.needed)}, and this page holds ${LIMIT}. `,
        "The command can leave them out: ",
        element("code", "", "rvlcz decode --gaps skip"),
      );
    case "too_much_output":
      return refusal(
        "The result is too large",
        `This page holds ${LIMIT} of output, and a report on a few million places. `,
        USE_THE_COMMAND,
      );
    case "no_room":
      return refusal(
        "The browser has no room for the result",
        "It has less in a private window, or when its disk is nearly full. ",
        USE_THE_COMMAND,
      );
    case "unreadable":
      return refusal(
        "A file cannot be opened",
        "The browser could not read ",
        fileName([...files, ...tables][failure.index].name),
        ". It may be a folder, it may have changed since it was chosen, or its disk may be failing. ",
        "The rvlcz command reads around bad sectors.",
      );
    case "other":
      return refusal("This could not be done", `The reason: ${failure.cause}.`);
  }
}
