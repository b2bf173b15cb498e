// The view that compresses a file for a medium.

import { percent, size } from "./parts/amounts";
import { actions, button, byId, card, element, fileName } from "./parts/dom";
import { onChosen, saveButton } from "./parts/files";
import { explain, refusal, refuseLarge } from "./parts/refusals";
import { Stage } from "./parts/task";

const stage = new Stage(byId("compress-stage", HTMLElement));
const media = byId("media", HTMLFieldSetElement);
let chosen: File | undefined;

export function setUpCompress(): void {
  const input = byId("compress-input", HTMLInputElement);
  byId("compress-choose", HTMLButtonElement).addEventListener("click", () => input.click());
  onChosen(input, compressFiles);
  // The result is for the old medium. Starting at once would take the focus from the arrow keys.
  media.addEventListener("change", () => {
    const file = chosen;
    if (!file) return;
    const label = element("span", "", "Compress ", fileName(file.name), " for this medium");
    const again = () => compressFiles([file]);
    stage.show(actions(button(label, again, "primary")));
  });
}

export function compressFiles(files: File[]): void {
  const refused =
    files.length > 1
      ? refusal("One file at a time", "To keep several together, put them in a tar archive first.")
      : refuseLarge(files);
  chosen = refused ? undefined : files[0];
  if (refused) {
    stage.show(refused);
    return;
  }
  const [file] = files;
  const medium = media.querySelector<HTMLInputElement>(":checked")?.value ?? "";
  void stage.run(
    { heading: "Compressing", job: "compress", request: { medium }, files, reads: file.size },
    ({ outputs }) => [outcome(file, outputs.bytes)],
    (failure) => explain(failure, files),
  );
}

function outcome(file: File, packed: Blob): HTMLElement {
  const isSmaller = packed.size < file.size;
  const heading = isSmaller
    ? `Compressed to ${percent(packed.size, file.size)} of its size`
    : "Protected, but no smaller";
  const sizes = ` went from ${size(file.size)} to ${size(packed.size)}, with its protection.`;
  const why = isSmaller ? "" : " Short files grow, and so do those that are compressed already.";
  const save = saveButton("Save the compressed file", packed, `${file.name}.rvlcz`, "primary");
  return card(heading, element("p", "", fileName(file.name), sizes, why), actions(save));
}
