/** Makes `items` one stop for the Tab key, within which the arrow keys, Home and End move. */
export function rove(items: HTMLElement[]): void {
  let stop = 0;
  items.forEach((item, index) => {
    item.tabIndex = index === stop ? 0 : -1;
    item.addEventListener("focus", () => {
      items[stop].tabIndex = -1;
      item.tabIndex = 0;
      stop = index;
    });
    item.addEventListener("keydown", (event) => {
      const target = targetOf(event.key, items, index);
      if (target === undefined || event.altKey || event.metaKey) return;
      event.preventDefault();
      items[Math.max(0, Math.min(target, items.length - 1))].focus();
    });
  });
}

function targetOf(key: string, items: HTMLElement[], index: number): number | undefined {
  const top = (item: HTMLElement) => item.getBoundingClientRect().top;
  const rowLength = () => items.filter((item) => top(item) === top(items[0])).length;
  switch (key) {
    case "ArrowLeft":
      return index - 1;
    case "ArrowRight":
      return index + 1;
    case "ArrowUp":
      return index - rowLength();
    case "ArrowDown":
      return index + rowLength();
    case "Home":
      return 0;
    case "End":
      return items.length - 1;
    default:
      return undefined;
  }
}
