/** The SOR tree, as ARIA's tree view. The selection follows the focus. */
import type { Problem } from '../problems.ts';
import type { ListedUnit } from '../register.ts';
import { call, turns } from './calls.ts';
import { byId, type Child, fill, h } from './dom.ts';
import { unitCount, whereabouts } from './format.ts';
import { t } from './language.ts';
import { type Branch, newBranch, open, readMore, rowsOf, type TreeRow } from './outline.ts';
import { showProblem } from './problems.ts';

const PAGE_KEY_ROWS = 10;
const TYPE_AHEAD_PAUSE = 700;

export interface TreeListener {
  /** What a row says about its unit, after the name. */
  describe(unit: ListedUnit): Child[];
  onSelect(): void;
  /** Other units have come into view. */
  onGrow(): Promise<void>;
}

export class Tree {
  readonly #element = byId('tree');
  readonly #listener: TreeListener;
  readonly #takeTurn = turns();
  #top: Branch = newBranch({});
  #rows: TreeRow[] = [];
  #current = 0;
  #typed = { text: '', at: 0 };

  constructor(listener: TreeListener) {
    this.#listener = listener;
    this.#element.addEventListener('keydown', (event) => this.#onKey(event));
    this.#element.addEventListener('click', (event) => this.#onClick(event));
  }

  get selected(): ListedUnit | undefined {
    return this.#rows[this.#current]?.node?.unit;
  }

  get codes(): string[] {
    return [...new Set(this.#rows.flatMap(({ node }) => node?.unit.code ?? []))];
  }

  /** Shows the matches of a search, or else the register, open down to the units in focus. `target` gets the focus. */
  async show(source: Branch['source'], target?: string): Promise<void> {
    const isLatest = this.#takeTurn();
    const { search, focus = [] } = source;
    const status = byId('tree-count');
    const reading = t({ en: 'Reading the register…', da: 'Henter SOR…' });
    if (search) fill(status, t({ en: 'Searching…', da: 'Søger…' }));
    else {
      const { result } = await call('outline', { focus });
      if (!isLatest()) return;
      fill(status, result?.partial && reading);
      if (result) await this.#replace(newBranch(source, result), undefined, target);
      if (result && !result.partial) return;
    }
    void this.#showWhole(source, isLatest);
  }

  /** Reading a national register takes seconds, and nothing else waits for it. */
  async #showWhole(source: Branch['source'], isLatest: () => boolean): Promise<void> {
    const top = newBranch(source.search ? { search: source.search } : source);
    const failure = await readMore(top);
    if (!isLatest()) return;
    const count = unitCount(top.total);
    fill(byId('tree-count'), source.search && !failure && t({ en: `${count} found`, da: `${count} fundet` }));
    await this.#replace(top, failure);
  }

  #replace(top: Branch, failure: Problem | undefined, target?: string): Promise<void> {
    const { search, focus = [] } = top.source;
    const rows = rowsOf(top);
    const isRefill = String(focus) === String(this.#top.source.focus);
    const wanted = search ? [] : [target, isRefill ? this.selected?.code : undefined, ...focus];
    const found = wanted.map((code) => rows.findIndex(({ node }) => node && node.unit.code === code));
    this.#top = top;
    this.#rows = rows;
    this.#current = found.find((index) => index >= 0) ?? 0;
    const grown = this.#grown(failure);
    const row = this.#element.children[this.#current] as HTMLElement | undefined;
    this.#element.scrollTop = (row?.offsetTop ?? 0) - this.#element.clientHeight / 2;
    if (target) this.focus();
    return grown;
  }

  /** Asks the listener again about each unit. The rows stay, so the focus does too. */
  describeAgain(): void {
    this.#rows.forEach(({ node }, index) => {
      const description = this.#element.children[index]?.lastElementChild;
      if (node && description) fill(description, ...this.#listener.describe(node.unit));
    });
  }

  focus(): void {
    this.#moveTo(this.#current);
  }

  #grown(failure: Problem | undefined): Promise<void> {
    showProblem('tree-problem', failure);
    this.#render();
    return this.#listener.onGrow();
  }

  #render(): void {
    const focused = this.#element.contains(document.activeElement);
    const was = this.#rows[this.#current];
    this.#rows = rowsOf(this.#top);
    // The row for the rest of a branch gives way to the first of the units that it stood for.
    const same = this.#rows.findIndex(({ branch, index }) => branch === was?.branch && index === was.index);
    this.#current = Math.max(0, same);
    fill(this.#element, ...this.#rows.map((row) => this.#item(row)));
    this.#select(this.#current);
    if (focused) this.focus();
  }

  #item({ node, branch, index, level }: TreeRow): HTMLElement {
    const item = h('div', {
      role: 'treeitem',
      tabindex: -1,
      'aria-level': level,
      'aria-posinset': index + 1,
      'aria-setsize': branch.total,
      'aria-selected': false,
      'aria-expanded': node?.unit.children ? node.open : undefined,
    });
    item.style.setProperty('--level', String(level));
    const twisty = h('span', { class: 'twisty' });
    if (!node) {
      const left = unitCount(branch.total - index);
      const text = t({ en: `Show more (${left} left)`, da: `Vis flere (${left} tilbage)` });
      fill(item, twisty, h('span', { class: 'more' }, text));
      return item;
    }
    const { unit } = node;
    const place = branch.source.search && h('small', {}, whereabouts(unit));
    const closed = unit.closed !== undefined && h('span', { class: 'closed' }, t({ en: 'closed', da: 'lukket' }));
    const name = h('span', { class: 'name' }, unit.name, closed && ' ', closed, place);
    fill(item, twisty, name, h('span', { class: 'description' }, ...this.#listener.describe(unit)));
    return item;
  }

  #select(index: number): HTMLElement | undefined {
    const mark = (row: number, selected: boolean): HTMLElement | undefined => {
      const item = this.#element.children[row] as HTMLElement | undefined;
      return item && Object.assign(item, { tabIndex: selected ? 0 : -1, ariaSelected: String(selected) });
    };
    mark(this.#current, false);
    this.#current = index;
    this.#listener.onSelect();
    return mark(index, true);
  }

  #moveTo(index: number): void {
    this.#select(Math.max(0, Math.min(index, this.#rows.length - 1)))?.focus();
  }

  async #activate({ node, branch }: TreeRow): Promise<void> {
    if (!node) await this.#grown(await readMore(branch));
    else if (node.open) {
      node.open = false;
      this.#render();
    } else if (node.unit.children > 0) await this.#grown(await open(node));
  }

  #onClick({ target, detail }: MouseEvent): void {
    const clicked = target as Element;
    const index = [...this.#element.children].findIndex((item) => item.contains(clicked));
    const row = this.#rows[index];
    if (!row) return;
    this.#moveTo(index);
    if (!row.node || clicked.matches('.twisty') || detail === 2) void this.#activate(row);
  }

  #onKey(event: KeyboardEvent): void {
    const row = this.#rows[this.#current];
    if (!row || event.altKey || event.ctrlKey || event.metaKey) return;
    const outcome = this.#meaningOf(event, row);
    if (outcome === undefined) return;
    event.preventDefault();
    if (outcome === 'activate') void this.#activate(row);
    else this.#moveTo(outcome);
  }

  /** The row to go to, or that this one is to be opened, closed or read on from. */
  #meaningOf({ key, timeStamp }: KeyboardEvent, { node, parent }: TreeRow): number | 'activate' | undefined {
    const here = this.#current;
    switch (key) {
      case 'ArrowDown':
        return here + 1;
      case 'ArrowUp':
        return here - 1;
      case 'PageDown':
        return here + PAGE_KEY_ROWS;
      case 'PageUp':
        return here - PAGE_KEY_ROWS;
      case 'Home':
        return 0;
      case 'End':
        return Infinity;
      case 'ArrowRight':
        return node?.open ? here + 1 : 'activate';
      case 'ArrowLeft':
        if (node?.open) return 'activate';
        return parent ? this.#rows.findIndex((row) => row.node === parent) : here;
      case 'Enter':
      case ' ':
        return 'activate';
      default:
        return key.length === 1 ? this.#typeAhead(key.toLowerCase(), timeStamp) : undefined;
    }
  }

  #typeAhead(letter: string, at: number): number {
    const earlier = at - this.#typed.at < TYPE_AHEAD_PAUSE && this.#typed.text !== letter ? this.#typed.text : '';
    const text = earlier + letter;
    this.#typed = { text, at };
    const matches = this.#rows.flatMap(({ node }, row) => (node?.unit.name.toLowerCase().startsWith(text) ? row : []));
    return matches.find((row) => row >= this.#current + (earlier ? 0 : 1)) ?? matches[0] ?? this.#current;
  }
}
