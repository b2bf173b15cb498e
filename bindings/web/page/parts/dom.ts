// Makes and finds elements. Strings only ever become text nodes, so no file can add markup.

export type Child = Node | string;

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  className = "",
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

export function button(label: Child, onClick: () => void, className = ""): HTMLButtonElement {
  const made = element("button", className, label);
  made.type = "button";
  made.addEventListener("click", onClick);
  return made;
}

export function byId<Type extends HTMLElement>(id: string, type: new () => Type): Type {
  const found = document.getElementById(id);
  if (!(found instanceof type)) throw new Error(`the page has no ${type.name} called ${id}`);
  return found;
}

/** Shows control characters, and those that reorder the text around them. Tabs and line feeds stay. */
export function visible(text: string): string {
  return text.replace(/(?![\t\n])[\p{Cc}\p{Bidi_Control}\p{Zl}\p{Zp}]/gu, (character) => {
    const code = character.charCodeAt(0);
    const firstControlPicture = 0x2400;
    return code < 0x20 ? String.fromCharCode(firstControlPicture + code) : "\ufffd";
  });
}

export function fileName(name: string): HTMLElement {
  return element("bdi", "name", visible(name));
}

/** A card that says how a job ended. */
export function card(heading: string, ...children: Child[]): HTMLElement {
  const title = element("h2", "", heading);
  title.tabIndex = -1;
  return element("div", "card", title, ...children);
}

export function actions(...buttons: HTMLElement[]): HTMLElement {
  return element("div", "actions", ...buttons);
}

/** Puts `cards` in `stage`. The focus goes to the first, so that a screen reader says it. */
export function present(stage: HTMLElement, ...cards: HTMLElement[]): void {
  stage.replaceChildren(...cards);
  stage.querySelector("h2")?.focus();
}
