// Prefs that are being edited: applies the form's changes to their text, and parses the result without saving it.

import { z } from 'zod';
import type { Config } from '../../../../core/config/config.ts';
import { findDirective } from '../../../../core/directives/table.ts';
import { definitions } from '../../../../core/rules/definition.ts';
import { lintRules } from '../../../../core/rules/lint.ts';
import { requiredScore, unsureBandOf } from '../../../../core/settings/scores.ts';
import { UserError } from '../../../program/user-error.ts';
import { holdsOneValue, setValue, setValues, unsetValue, valuesByName } from '../../../site/prefs-text.ts';
import { withPrefs } from '../../../site/site.ts';
import { layerNames } from '../../../site/user-name.ts';
import { asSource, type Prefs, prefsOf } from '../../../store/contracts/prefs.ts';
import { oneLine } from '../http/fields.ts';
import { KINDS } from '../lists/kinds.ts';
import { ruleLines, ruleSpec, withoutRule } from './rule-builder.ts';

/** Longer prefs would not fit into a request, and so could not be edited again. */
const MAX_LENGTH = 900_000;
const MAX_PROBLEMS = 200;

const ruleName = z.string().regex(/^\w{1,128}$/, "must be a rule's name");

export const edit = z.discriminatedUnion('kind', [
  z.strictObject({ kind: z.literal('setting'), name: ruleName, values: z.array(oneLine(10_000)).max(1000) }),
  z.strictObject({ kind: z.literal('score'), rule: ruleName, score: z.number().nullable() }),
  z.strictObject({ kind: z.literal('add rule'), rule: ruleSpec }),
  z.strictObject({ kind: z.literal('remove rule'), rule: ruleName }),
]);

export function checkLength(length: number): void {
  if (length > MAX_LENGTH)
    throw new UserError(
      `prefs may have ${MAX_LENGTH.toLocaleString('en-US')} characters here; "sluice prefs import" takes longer ones`,
    );
}

/** The layers of `recipient`, with `draft` in place of what its user has stored. */
export function withDraft(stored: readonly Prefs[], recipient: string, draft: Pick<Prefs, 'user' | 'text'>): Prefs[] {
  const names = layerNames(recipient);
  const below = names.slice(0, names.indexOf(draft.user));
  const others = stored.filter(({ user }) => user !== draft.user);
  // A layer from SQL or LDAP lies above the site's and the domain's, and below the recipient's own.
  const place = draft.user.startsWith('@') ? others.findIndex(({ user }) => !below.includes(user)) : -1;
  return others.toSpliced(place < 0 ? others.length : place, 0, prefsOf(draft.user, draft.text));
}

/** Applies one edit. `config` gives the configuration of the text before it. */
function edited(text: string, change: z.output<typeof edit>, config: () => Config): string {
  switch (change.kind) {
    case 'setting': {
      const values = change.values.filter(Boolean);
      if (!findDirective(change.name)) throw new UserError(`there is no setting ${change.name}`);
      return holdsOneValue(change.name) && values[0]
        ? setValue(text, change.name, values[0])
        : setValues(text, change.name, values);
    }
    case 'score':
      return change.score === null
        ? unsetValue(text, 'score', [change.rule])
        : setValue(text, 'score', `${change.rule} ${change.score}`);
    case 'add rule': {
      const rules = config().get(definitions);
      return (
        text.replace(/\n*$/, text.trim() ? '\n\n' : '') +
        ruleLines(change.rule, (name) => rules.get(name) !== undefined || text.includes(` ${name} `))
      );
    }
    case 'remove rule':
      return withoutRule(text, change.rule);
  }
}

/** Returns `text` after `edits`, with its own problems and values. `stored` is all of the user's layers. */
export function readDraft(
  site: Config,
  stored: readonly Prefs[],
  user: string,
  text: string,
  edits: z.output<typeof edit>[],
) {
  const read = (text: string) => withPrefs(site, withDraft(stored, user, { user, text }).map(asSource));
  const result = edits.reduce((text, change) => edited(text, change, () => read(text).config), text);
  const { config, problems } = read(result);
  const { file } = asSource({ user, text: '' });
  const own = [...problems, ...lintRules(config)].filter((problem) => problem.file === file);
  return {
    text: result,
    problems: own.sort((a, b) => a.line - b.line).slice(0, MAX_PROBLEMS),
    values: Object.fromEntries([...valuesByName(result)].filter(([name]) => !(name in KINDS))),
    required: config.get(requiredScore),
    band: unsureBandOf(config),
  };
}
