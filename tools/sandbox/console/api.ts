/** The calls that the page makes. */
import { STS_PATH } from '../../../shared/calling/sts.ts';
import type { Facts } from '../../../shared/consent/decision.ts';
import { CHECKS_PROVE_LITTLE } from '../../../shared/consent/explanation/events.ts';
import type { Language } from '../../../shared/consent/explanation/language.ts';
import { asSorCode } from '../../../shared/consent/organisation.ts';
import { unitsNamed } from '../../../shared/consent/registration.ts';
import { ENDPOINTS } from '../../../shared/endpoints.ts';
import type { Cpr, SorCode } from '../../../shared/identifiers.ts';
import type { SigningKey } from '../../../shared/security/sign.ts';
import type { AccessSettings } from '../../../shared/settings.ts';
import { namedExcerpt } from '../../../shared/sor/excerpt.ts';
import { readRegistrations } from '../../../shared/store/consents.ts';
import { type Excerpt, sorReader } from '../../../shared/store/sor.ts';
import type { Tables } from '../../../shared/store/tables.ts';
import type { Clock } from '../../../shared/time.ts';
import { type Administration, createClient } from '../../client/index.ts';
import { bypassing, type Journal } from '../control/journal.ts';
import type { JournalEntry } from '../control/journal-entry.ts';
import { CITIZENS } from '../data-folder/citizens.ts';
import { PEOPLE, UNITS } from '../data-folder/seed.ts';
import { type Checked, check } from './checks.ts';
import { editsOf, save } from './drafts.ts';
import { type CallName, INPUTS, type Input } from './inputs.ts';
import { type ListedCall, listCalls, openCall } from './journal.ts';
import { type Preview, preview } from './preview.ts';
import { type Problem, problemIn } from './problems.ts';
import { type PlacedUnit, placed, registerOf, registersIn, type UnitPage } from './register.ts';
import { type ShownRegistration, shownRegistrations } from './registrations.ts';
import { type ShownEvent, showHistory } from './timeline.ts';

/** A made-up number, which the page suggests. */
const ADMINISTRATOR = '9999990010';

export interface Backend {
  /** The sandbox's own address. */
  readonly url: string;
  readonly ca?: string;
  readonly key: SigningKey;
  readonly tables: Tables;
  readonly journal: Journal;
  readonly settings: Pick<AccessSettings, 'adminRoles'>;
  readonly nasUrl: string;
  readonly minlogUrl: string;
  readonly clock: Clock;
}

export interface Setup {
  readonly citizen: string;
  readonly professional: string;
  readonly administrator: string;
  readonly organisation: PlacedUnit;
  readonly checksNote: string;
  /** Absent if they have no registrations, as in a data folder from an earlier release. */
  readonly examples?: typeof CITIZENS;
  /** The hosts that get what would otherwise go to the built-in stand-ins. */
  readonly otherNas?: string;
  readonly otherMinLog?: string;
}

export interface Results {
  readonly setup: Setup;
  /** `partial` means that it has only the units in focus, as the whole register has not been read yet. */
  readonly outline: UnitPage & { readonly partial: boolean };
  readonly units: UnitPage;
  readonly registrations: readonly ShownRegistration[];
  readonly history: readonly ShownEvent[];
  readonly check: Checked;
  readonly preview: Preview;
  readonly change: null;
  readonly calls: readonly ListedCall[];
  readonly call: JournalEntry;
}

export type Reply<Result> = { readonly result: Result } | Problem;
export type ApiCall = (input: unknown, language: Language) => Promise<Reply<unknown>>;

type Calls = { [Name in CallName]: (input: Input<Name>, language: Language) => Promise<Results[Name]> };

export function consoleApi(backend: Backend): ReadonlyMap<string, ApiCall> {
  const calls = callsOn(backend);
  const answer =
    <Name extends CallName>(name: Name): ApiCall =>
    async (input, language) => {
      try {
        return { result: await calls[name](INPUTS[name].parse(input) as Input<Name>, language) };
      } catch (error) {
        return problemIn(error as Error, language);
      }
    };
  return new Map((Object.keys(calls) as CallName[]).map((name) => [name, answer(name)]));
}

function callsOn({ url, ca, key, tables, journal, settings, nasUrl, minlogUrl, clock }: Backend): Calls {
  const options = { url, ca, key, systemName: 'Sandbox console', stsUrl: bypassing(url + STS_PATH) };
  const client = createClient(options);
  // The page checks at every click. Those checks must not fill the journal or the citizen's look-ups.
  const quietClient = createClient({ ...options, verificationUrl: bypassing(url + ENDPOINTS.verification.path) });
  const registers = registersIn(tables.sor);
  const sor = sorReader(tables.sor);
  const registrationsOf = (citizen: Cpr): Promise<Facts['registrations']> => readRegistrations(tables.consent, citizen);
  const elsewhere = (address: string): string | undefined =>
    new URL(address).origin === new URL(url).origin ? undefined : new URL(address).host;

  /** Only the units that are needed, so that no answer waits for the whole register. */
  function excerpt(units: readonly SorCode[], registrations: Facts['registrations'] = []): Promise<Excerpt> {
    sor.refresh();
    return namedExcerpt(sor, registrations, units.map(asSorCode));
  }

  async function factsOn(citizen: Cpr, units: readonly SorCode[] = []): Promise<Facts> {
    const registrations = await registrationsOf(citizen);
    return { registrations, hierarchy: await excerpt(units, registrations), now: clock() };
  }

  function actorOf({ citizen, administrator, professional }: Input<'change'>): Administration {
    if (!administrator) return professional ? client.asProfessional(professional) : client.asCitizen(citizen);
    const [role = ''] = settings.adminRoles;
    const user = { cpr: administrator, givenName: 'Sandbox', surname: 'Administrator', role };
    return createClient({ ...options, user }).asAdministrator();
  }

  return {
    async setup(_, language) {
      const hasAny = async (citizen: Cpr): Promise<boolean> => (await registrationsOf(citizen)).length > 0;
      const examples = (await hasAny(CITIZENS.dataSpecific)) ? CITIZENS : undefined;
      return {
        citizen: examples && !(await hasAny(PEOPLE.citizen)) ? examples.dataSpecific : PEOPLE.citizen,
        professional: PEOPLE.doctor,
        administrator: ADMINISTRATOR,
        checksNote: CHECKS_PROVE_LITTLE[language],
        organisation: placed(UNITS.orthopaedics, await excerpt([UNITS.orthopaedics])),
        examples,
        otherNas: elsewhere(nasUrl),
        otherMinLog: elsewhere(minlogUrl),
      };
    },
    async outline({ focus }) {
      const whole = await registers.ifRead();
      return { ...(whole ?? registerOf(await excerpt(focus))).childrenOf(undefined, 0, focus), partial: !whole };
    },
    async units({ search, parent, offset, focus = [] }) {
      const register = await registers.current();
      return search ? register.search(search, offset) : register.childrenOf(parent, offset, focus);
    },
    async registrations({ citizen }, language) {
      const registrations = await registrationsOf(citizen);
      // Only the whole register shows every unit for which such a consent lifts a block.
      const needsAll = registrations.some((each) => each.effect === 'consent' && unitsNamed(each).length > 0);
      const { hierarchy } = needsAll ? await registers.current() : registerOf(await excerpt([], registrations));
      return shownRegistrations({ registrations, hierarchy, now: clock() }, language);
    },
    history: ({ citizen }, language) => showHistory(tables, sor, citizen, clock(), language),
    async check(input, language) {
      const { question, units, recorded } = input;
      const facts = await factsOn(question.citizen, [question.organisation ?? [], units].flat());
      return check(recorded ? client : quietClient, input, facts, language);
    },
    async preview(input, language) {
      const register = await registers.current();
      const registrations = await registrationsOf(input.question.citizen);
      return preview(input, { registrations, hierarchy: register.hierarchy, now: clock() }, register, language);
    },
    async change(input) {
      const { citizen, draft } = input;
      // This names the field of a mistake, which the service's fault would not.
      editsOf(draft, citizen, await factsOn(citizen, draft.action === 'revoke' ? [] : unitsNamed(draft.terms)));
      await save(actorOf(input), input, clock());
      return null;
    },
    calls: (_, language) => listCalls(journal, language),
    call: ({ number }, language) => openCall(journal, tables, number, language),
  };
}
