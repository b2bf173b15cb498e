// Sets the views up, and shows the one that the address names.

import { compressFiles, setUpCompress } from "./compress";
import { refreshLesson, setUpLesson } from "./lesson/view";
import { byId } from "./parts/dom";
import { onDropped } from "./parts/files";
import { recoverFiles, setUpRecover } from "./recover/view";

const VIEWS = ["recover", "compress", "lesson"];

function currentView(): string {
  return VIEWS.find((view) => location.hash === `#${view}`) ?? "recover";
}

function showView(): void {
  const current = currentView();
  for (const view of VIEWS) {
    byId(`${view}-view`, HTMLElement).hidden = view !== current;
    byId(`${view}-link`, HTMLElement).ariaCurrent = view === current ? "page" : null;
  }
  if (current === "lesson") refreshLesson();
}

setUpRecover();
setUpCompress();
setUpLesson();
onDropped((files) => {
  if (currentView() === "compress") {
    compressFiles(files);
    return;
  }
  location.hash = "recover";
  showView();
  recoverFiles(files);
});
addEventListener("hashchange", showView);
showView();
