/** A field that finds a unit by name or code: ARIA's combobox. Its text is `Name, Hospital (code)`, or a bare SOR code. */
import type { ListedUnit } from '../register.ts';
import { call, turns, whenSettled } from './calls.ts';
import { enteredIn, fill, h, input } from './dom.ts';
import { whereabouts } from './format.ts';
import { t } from './language.ts';

const SUGGESTIONS = 8;

export interface NamedUnit {
  readonly code: string;
  readonly name: string;
  /** From the top. SOR has the owner first, and then the hospital. */
  readonly above: readonly string[];
}

export function setUnit(id: string, unit: NamedUnit | undefined): void {
  input(id).value = unit ? `${[unit.name, ...unit.above.slice(1, 2)].join(', ')} (${unit.code})` : '';
}

/** Text that names no unit is passed on for the server to refuse, since no unit at all would mean something else. */
export function unitIn(id: string): string | undefined {
  const text = enteredIn(id);
  return text && (/\((\d+)\)$/.exec(text)?.[1] ?? text);
}

export function suggestUnits(id: string): void {
  const field = input(id);
  const list = h('ul', {
    id: `${id}-options`,
    role: 'listbox',
    'aria-label': t({ en: 'Units', da: 'Behandlingssteder' }),
    tabindex: -1,
  });
  const takeTurn = turns();
  let units: readonly ListedUnit[] = [];
  let active = 0;

  function show(found: readonly ListedUnit[], index = 0): void {
    [units, active] = [found, index];
    fill(list, ...units.map(option));
    field.ariaExpanded = String(units.length > 0);
    field.setAttribute('aria-activedescendant', list.children[active]?.id ?? '');
  }

  function option(unit: ListedUnit, index: number): HTMLElement {
    const attributes = { id: `${id}-${index}`, role: 'option', 'aria-selected': index === active };
    const element = h('li', attributes, unit.name, h('small', {}, whereabouts(unit)));
    element.addEventListener('click', () => choose(unit));
    return element;
  }

  function close(): void {
    takeTurn();
    show([]);
  }

  function choose(unit: ListedUnit | undefined): void {
    setUnit(id, unit);
    close();
    field.dispatchEvent(new Event('change', { bubbles: true }));
  }

  async function suggest(): Promise<void> {
    const isLatest = takeTurn();
    const search = unitIn(id);
    const found = search ? (await call('units', { search, offset: 0 })).result?.units : undefined;
    if (isLatest() && document.activeElement === field) show(found?.slice(0, SUGGESTIONS) ?? []);
  }

  function onKey(event: KeyboardEvent): void {
    if (units.length === 0) return void (event.key === 'ArrowDown' && suggest());
    const step = { ArrowDown: 1, ArrowUp: units.length - 1 }[event.key];
    if (step !== undefined) show(units, (active + step) % units.length);
    else if (event.key === 'Enter') choose(units[active]);
    else if (event.key === 'Escape') close();
    else return;
    event.preventDefault();
    event.stopPropagation();
  }

  field.setAttribute('aria-controls', list.id);
  field.parentElement?.after(list);
  field.addEventListener('input', close);
  field.addEventListener('input', whenSettled(suggest));
  field.addEventListener('keydown', onKey);
  field.addEventListener('blur', close);
  // A click would otherwise take the focus, and close the list, before it lands.
  list.addEventListener('mousedown', (event) => event.preventDefault());
}
