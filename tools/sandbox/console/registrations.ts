/** A citizen's registrations, as the page shows them. */
import {
  exceptionTexts,
  STATES,
  type State,
  stateOf,
  type WholeFacts,
} from '../../../shared/consent/explanation/extent.ts';
import type { Language } from '../../../shared/consent/explanation/language.ts';
import { registrationText, validityText } from '../../../shared/consent/explanation/phrases.ts';
import { type Terms, unitsNamed } from '../../../shared/consent/registration.ts';
import { type PlacedUnit, placed } from './register.ts';

/** A citizen can have 500 consents that each lift 500 blocks. */
const EXCEPTIONS_SHOWN = 5;

export interface ShownRegistration {
  readonly id: string;
  readonly terms: Terms;
  readonly text: string;
  readonly validity: string;
  readonly state: State;
  readonly stateText: string;
  readonly units: readonly PlacedUnit[];
  /** For a block: for whom a consent lifts it. */
  readonly exceptions: readonly string[];
}

export function shownRegistrations(facts: WholeFacts, language: Language): ShownRegistration[] {
  const { registrations, hierarchy, now } = facts;
  return registrations.map((registration) => {
    const state = stateOf(registration, now);
    return {
      id: registration.id,
      terms: registration,
      text: registrationText(registration, hierarchy)[language],
      validity: validityText(registration)[language],
      state,
      stateText: STATES[state][language],
      units: [...new Set(unitsNamed(registration))].map((code) => placed(code, hierarchy)),
      exceptions: exceptionTexts(registration, facts, EXCEPTIONS_SHOWN).map((text) => text[language]),
    };
  });
}
