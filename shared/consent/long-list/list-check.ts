/**
 * The data check for a long list. It gives the answers of `checkData`, by the same rules, but asks each rule once for
 * all the items that share an origin. The work therefore does not grow with items × registrations × units × users.
 */
import type { SorCode } from '../../identifiers.ts';
import { byOrigin, type DataItem, type Professional, usersOf } from '../check.ts';
import { type Facts, isTimeTried, namedBy } from '../decision.ts';
import { type Link, unitsAt } from '../hierarchy.ts';
import type { Effect } from '../registration.ts';
import { endsOf } from '../span.ts';
import { type Coverage, coverageOf } from './coverage.ts';
import { type Group, type Grouping, groupsOf } from './groups.ts';
import { type ItemSet, NO_ITEMS, Timeline } from './item-sets.ts';
import { type Shortlist, shortlistOf } from './shortlist.ts';
import { type Spend, stepCounter, stepsToSearch } from './steps.ts';

interface Work extends Grouping {
  readonly facts: Facts;
  readonly blocksFor: Shortlist;
  readonly consentsFor: Shortlist;
  readonly spend: Spend;
}

/** The items that share an origin. */
interface Batch {
  readonly links: readonly Link[];
  readonly timeline: Timeline<DataItem>;
  /** Each unit that the origin's code stands for, with the items for which it does. */
  readonly units: ReadonlyMap<SorCode | undefined, ItemSet>;
  readonly coveredBy: Coverage;
}

/** The items that the professional may not see. It throws `TooManySteps` and does not run out of time. */
export function withheldItems<T extends DataItem>(facts: Facts, professional: Professional, items: readonly T[]): T[] {
  const { hierarchy } = facts;
  const spend = stepCounter();
  spend(stepsToFindUsers(facts, professional));
  const grouping = groupsOf(usersOf(facts, professional));
  if (!grouping.groups.some(({ isBlock }) => isBlock)) return [];
  const applying = [...grouping.groupOf.keys()];
  const shortlist = (effect: Effect): Shortlist => {
    const registrations = applying.filter((each) => each.effect === effect);
    return shortlistOf(registrations, facts, spend);
  };
  const work: Work = { ...grouping, facts, blocksFor: shortlist('block'), consentsFor: shortlist('consent'), spend };

  const withheld: T[] = [];
  for (const sameOrigin of byOrigin(items)) {
    const code = sameOrigin[0]?.origin;
    const links = code ? hierarchy.linksOf(code) : [];
    if (links.length > 0 && links.every(({ unit }) => work.blocksFor(hierarchy.unitOf(unit)).size === 0)) continue;
    const timeline = new Timeline(sameOrigin, spend);
    const units = itemsByUnit(links, timeline, spend);
    const set = withheldFrom({ links, timeline, units, coveredBy: coverageOf(timeline, facts, spend) }, work);
    for (const item of timeline.itemsIn(set)) withheld.push(item);
  }
  return withheld;
}

/** `usersOf` tries each registration on each unit that the professional's code has stood for. */
function stepsToFindUsers(facts: Facts, { organisation, onBehalfOf }: Professional): number {
  const { hierarchy, registrations } = facts;
  const links = organisation ? hierarchy.linksOf(organisation) : [];
  const search = links.reduce((sum, { unit }) => sum + stepsToSearch(hierarchy.unitOf(unit)), 0);
  const named = registrations.map((each) => (each.who.kind === 'organisation' ? namedBy(each.who, each, facts) : []));
  return (onBehalfOf ? 2 : 1) * named.reduce((sum, { length }) => sum + length * search + 20 * links.length, 0);
}

function itemsByUnit(links: readonly Link[], timeline: Timeline<DataItem>, spend: Spend): Batch['units'] {
  const units = new Map<SorCode | undefined, ItemSet>();
  for (const { items, created } of timeline.stretches(endsOf(links))) {
    const then = unitsAt(links, created);
    spend(3 * links.length + then.size * (15 + timeline.stepsPerOperation));
    for (const unit of then) units.set(unit, (units.get(unit) ?? NO_ITEMS) | items);
  }
  return units;
}

function withheldFrom(batch: Batch, work: Work): ItemSet {
  const { timeline, units, coveredBy } = batch;
  const { facts, groupOf, groups, users, spend } = work;
  const throughOtherUnits = coveredThroughOtherUnits(batch, work);
  let withheld = NO_ITEMS;
  for (const [code, items] of units) {
    const undecided = items & ~withheld;
    if (undecided === NO_ITEMS) continue;
    const unit = code && facts.hierarchy.unitOf(code);
    const addCoverage = (shortlist: Shortlist): void => {
      for (const each of shortlist(unit)) (groupOf.get(each) as Group).covered |= coveredBy(each, unit);
    };

    spend(4 * groups.length);
    for (const group of groups) group.covered = throughOtherUnits.get(group) ?? NO_ITEMS;
    addCoverage(work.blocksFor);
    if (groups.every(({ covered }) => covered === NO_ITEMS)) continue;
    addCoverage(work.consentsFor);
    for (const ordered of users) withheld |= blockedAmong(undecided, ordered, timeline.stepsPerOperation, spend);
  }
  return withheld;
}

/** A block also covers what it would cover from another unit that the code has had since the block's start. */
function coveredThroughOtherUnits({ links, timeline, units, coveredBy }: Batch, work: Work): Map<Group, ItemSet> {
  const { hierarchy, now } = work.facts;
  const byGroup = new Map<Group, ItemSet>();
  for (const link of links) {
    const elsewhere = timeline.all & ~(units.get(link.unit) ?? NO_ITEMS);
    if (elsewhere === NO_ITEMS) continue;
    const unit = hierarchy.unitOf(link.unit);
    for (const block of work.blocksFor(unit)) {
      const covered = coveredBy(block, unit) & elsewhere;
      if (covered === NO_ITEMS) continue;
      const tried = timeline.where(endsOf([link]), (created) => isTimeTried(link, block, created, now));
      const group = work.groupOf.get(block) as Group;
      byGroup.set(group, (byGroup.get(group) ?? NO_ITEMS) | (covered & tried));
    }
  }
  return byGroup;
}

/** For each item, the first group that covers it decides. */
function blockedAmong(items: ItemSet, ordered: readonly Group[], stepsPerOperation: number, spend: Spend): ItemSet {
  let undecided = items;
  let blocked = NO_ITEMS;
  spend(2 * ordered.length + stepsPerOperation);
  for (const { isBlock, covered } of ordered) {
    if (covered === NO_ITEMS) continue;
    spend(3 * stepsPerOperation);
    const decided = undecided & covered;
    if (isBlock) blocked |= decided;
    undecided ^= decided;
    if (undecided === NO_ITEMS) break;
  }
  return blocked;
}
