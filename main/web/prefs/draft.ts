// Prefs that are being edited: the form's changes to their text, and what the text would mean.

import { z } from 'zod';
import type { Config } from '../../../core/config/config.ts';
import type { Problem } from '../../../core/config/directive.ts';
import { findDirective } from '../../../core/config/table.ts';
import { definitions } from '../../../core/rules/definition.ts';
import { lintRules } from '../../../core/rules/lint.ts';
import { withPrefs } from '../../service/site.ts';
import { asSource, type Prefs, revisionOf } from '../../store/prefs.ts';
import { holdsOneValue, setValue, setValues, unsetValue } from '../../store/prefs-text.ts';
import { layerNames } from '../../store/user-name.ts';
import { UserError } from '../../user-error.ts';
import { oneLine } from '../route.ts';
import { ruleLines, ruleSpec, withoutRule } from './rule-builder.ts';

/** So that they still fit into a request, and can be edited. */
const MAX_LENGTH = 900_000;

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

/** The layers of `reader`, with `draft` in the place of what its user has stored. */
export function withDraft(stored: readonly Prefs[], reader: string, draft: Pick<Prefs, 'user' | 'text'>): Prefs[] {
  const names = layerNames(reader);
  const below = names.slice(0, names.indexOf(draft.user));
  const others = stored.filter(({ user }) => user !== draft.user);
  // A layer from SQL or LDAP lies above the site's and the domain's, and below the reader's own.
  const place = draft.user.startsWith('@') ? others.findIndex(({ user }) => !below.includes(user)) : -1;
  return others.toSpliced(place < 0 ? others.length : place, 0, { ...draft, revision: revisionOf(draft.text) });
}

/** `config` is that of the text as it is. */
export function edited(text: string, change: z.output<typeof edit>, config: () => Config): string {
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

/** The problems are those of `user`'s own layer. */
export function lintLayers(
  site: Config,
  layers: readonly Prefs[],
  user: string,
): { config: Config; problems: Problem[] } {
  const { config, problems } = withPrefs(site, layers.map(asSource));
  const { file } = asSource({ user, text: '' });
  const all = [...problems, ...lintRules(config)].filter((problem) => problem.file === file);
  return { config, problems: all.sort((a, b) => a.line - b.line) };
}
