// The view that recovers: it keeps the chosen files, and starts again whenever they change.

import { JobError } from "../engine/protocol";
import { size } from "../parts/amounts";
import { button, byId, element, fileName } from "../parts/dom";
import { onChosen } from "../parts/files";
import { explain, refusal, refuseLarge } from "../parts/refusals";
import { Stage } from "../parts/task";
import { outcome } from "./outcome";
import { damagedSample } from "./sample";

/** The worker keeps a block of each in memory. */
const MOST_FILES = 32;

const stage = new Stage(byId("recover-stage", HTMLElement));
let copies: File[] = [];
let tables: File[] = [];

export function setUpRecover(): void {
  const choosers: [string, (files: File[]) => void][] = [
    ["recover", recoverFiles],
    ["copy", (files) => recover([...copies, ...files], tables)],
    ["table", (files) => recover(copies, [...tables, ...files])],
  ];
  for (const [name, take] of choosers) {
    const input = byId(`${name}-input`, HTMLInputElement);
    onChosen(input, take);
    byId(`${name}-choose`, HTMLButtonElement).addEventListener("click", () => input.click());
  }
  byId("start-over", HTMLButtonElement).addEventListener("click", () => recover([], []));
  const sample = byId("sample", HTMLButtonElement);
  sample.addEventListener("click", () => {
    sample.disabled = true;
    damagedSample()
      .then((file) => {
        if (copies.length === 0) recover([file], []);
      })
      .catch((error: unknown) => stage.show(explain(JobError.failureOf(error), [])))
      .finally(() => (sample.disabled = false));
  });
}

/** Files that are all tables are added to the copies that are there. Any others take their place. */
export function recoverFiles(files: File[]): void {
  const isTable = (file: File) => /\.rvt$/i.test(file.name);
  const others = files.filter((file) => !isTable(file));
  if (others.length > 0) recover(others, files.filter(isTable));
  else if (copies.length > 0) recover(copies, [...tables, ...files]);
  else recover(files, []);
}

function recover(newCopies: File[], newTables: File[]): void {
  const files = [...newCopies, ...newTables];
  if (files.length > MOST_FILES) {
    const why = `This page takes up to ${String(MOST_FILES)} at once, and they must be copies of one file. None of the new ones was taken.`;
    stage.show(refusal("These are too many files", why));
    return;
  }
  copies = newCopies;
  tables = copies.length > 0 ? newTables : [];
  listFiles();
  const refused = refuseLarge(files);
  if (copies.length === 0) {
    stage.show();
    byId("recover-choose", HTMLButtonElement).focus();
  } else if (refused) {
    stage.show(refused);
  } else {
    const name = copies.map((copy) => copy.name).join(", ");
    const request = { name, copies: copies.length, tables: tables.length };
    // Merging reads each copy twice.
    const reads = totalSize(files) + (copies.length > 1 ? totalSize(copies) : 0);
    void stage.run(
      { heading: "Recovering", job: "recover", request, files, reads },
      (result) => outcome(result, newCopies),
      (failure) => explain(failure, newCopies, newTables),
    );
  }
}

function totalSize(files: File[]): number {
  return files.reduce((total, file) => total + file.size, 0);
}

function listFiles(): void {
  byId("recover-start", HTMLElement).hidden = copies.length > 0;
  byId("recover-chosen", HTMLElement).hidden = copies.length === 0;
  const row = (file: File, kind: string) => {
    const without = (files: File[]) => files.filter((other) => other !== file);
    const remove = button("Remove", () => recover(without(copies), without(tables)), "plain");
    remove.ariaLabel = `Remove ${file.name}`;
    const facts = element("span", "quiet", `${kind}${size(file.size)}`);
    return element("li", "", fileName(file.name), facts, remove);
  };
  byId("recover-files", HTMLElement).replaceChildren(
    ...copies.map((file) => row(file, "")),
    ...tables.map((file) => row(file, "table, ")),
  );
}
