/** The only way in which the page makes elements, so a string is always text. */

export type Child = Node | string | false | null | undefined;
type Attributes = Readonly<Record<string, string | number | boolean | undefined>>;

export function h<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Attributes = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== undefined) element.setAttribute(name, String(value));
  }
  fill(element, ...children);
  return element;
}

export function fill(parent: Element, ...children: Child[]): void {
  parent.replaceChildren(...children.filter((child): child is Node | string => Boolean(child)));
}

export function button(label: string, onClick: () => void, attributes: Attributes = {}): HTMLButtonElement {
  const element = h('button', { type: 'button', ...attributes }, label);
  element.addEventListener('click', onClick);
  return element;
}

export function byId<T extends HTMLElement = HTMLElement>(id: string): T {
  const element = document.getElementById(id);
  if (!element) throw new Error(`The page has no #${id}`);
  return element as T;
}

export function input(id: string): HTMLInputElement {
  return byId<HTMLInputElement>(id);
}

export function labelOf(id: string): string | undefined {
  return input(id).labels?.[0]?.querySelector('span')?.textContent;
}

/** `undefined` for an empty field. */
export function enteredIn(id: string): string | undefined {
  return input(id).value.trim() || undefined;
}

/** A list that could not be read, or has not been yet, is hidden. It must not say that there is nothing. */
export function fillList(list: HTMLElement, items: readonly HTMLElement[] | undefined): void {
  list.hidden = !items;
  fill(list, ...(items ?? []));
}

export function on<Type extends keyof HTMLElementEventMap>(
  id: string,
  type: Type,
  listener: (event: HTMLElementEventMap[Type]) => unknown,
): void {
  byId(id).addEventListener(type, (event) => {
    if (type === 'submit') event.preventDefault();
    listener(event);
  });
}
