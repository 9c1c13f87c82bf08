/** The part of the SOR tree that has been opened, as the rows that it shows. */
import type { Problem } from '../problems.ts';
import type { ListedUnit, UnitPage } from '../register.ts';
import { call } from './calls.ts';

/** The roots, a unit's children or a search's matches, as far as they have been read. */
export interface Branch {
  readonly source: { readonly parent?: string; readonly search?: string; readonly focus?: string[] };
  readonly nodes: UnitNode[];
  total: number;
  reading?: Promise<Problem | undefined>;
}

export interface UnitNode {
  readonly unit: ListedUnit;
  readonly below: Branch;
  open: boolean;
}

/** A row with no node stands for the rest of its branch. */
export interface TreeRow {
  readonly node?: UnitNode;
  readonly branch: Branch;
  readonly index: number;
  readonly level: number;
  readonly parent?: UnitNode;
}

export function newBranch(source: Branch['source'], page?: UnitPage): Branch {
  const branch = { source, nodes: [], total: 0 };
  if (page) append(branch, page);
  return branch;
}

function append(branch: Branch, { units, total }: UnitPage): void {
  branch.total = total;
  for (const unit of units) {
    const below = newBranch({ parent: unit.code, focus: branch.source.focus }, unit.below);
    branch.nodes.push({ unit, below, open: unit.below !== undefined });
  }
}

/** Reads the branch's next page. Returns the problem, if there is one. */
export function readMore(branch: Branch): Promise<Problem | undefined> {
  branch.reading ??= call('units', { ...branch.source, offset: branch.nodes.length }).then(({ result, failure }) => {
    branch.reading = undefined;
    if (result) append(branch, result);
    return failure;
  });
  return branch.reading;
}

export async function open(node: UnitNode): Promise<Problem | undefined> {
  const failure = node.below.nodes.length === 0 ? await readMore(node.below) : undefined;
  node.open = failure === undefined;
  return failure;
}

export function rowsOf(branch: Branch, level = 1, parent?: UnitNode): TreeRow[] {
  const { nodes, total } = branch;
  const rows = nodes.flatMap((node, index) => [
    { node, branch, index, level, parent },
    ...(node.open ? rowsOf(node.below, level + 1, node) : []),
  ]);
  return nodes.length < total ? [...rows, { branch, index: nodes.length, level, parent }] : rows;
}
