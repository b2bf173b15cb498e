// Files on their way in and out.

import { button, element } from "./dom";

/** Long enough for any browser to have begun the download. */
const MILLISECONDS_TO_KEEP_URL = 60_000;

export function onChosen(input: HTMLInputElement, take: (files: File[]) => void): void {
  input.addEventListener("change", () => {
    const files = [...(input.files ?? [])];
    // Otherwise the same file could not be chosen twice running.
    input.value = "";
    if (files.length > 0) take(files);
  });
}

/** Takes files that are dropped anywhere, which the browser would otherwise leave the page to show. */
export function onDropped(take: (files: File[]) => void): void {
  const hasFiles = (event: DragEvent) => event.dataTransfer?.types.includes("Files") ?? false;
  const highlight = (isOn: boolean) => document.body.classList.toggle("dragging", isOn);
  addEventListener("dragover", (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    highlight(true);
  });
  addEventListener("dragleave", () => highlight(false));
  addEventListener("drop", (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    highlight(false);
    const files = [...(event.dataTransfer?.files ?? [])];
    if (files.length > 0) take(files);
  });
}

export function saveButton(label: string, blob: Blob, name: string, className = ""): HTMLElement {
  const save = () => {
    const link = element("a");
    link.href = URL.createObjectURL(blob);
    link.download = name;
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), MILLISECONDS_TO_KEEP_URL);
  };
  return button(label, save, className);
}
