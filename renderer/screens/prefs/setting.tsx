// The form field for one row of the settings table, chosen by how its value is written.

import type { VNode } from 'preact';
import { useEffect, useId, useState } from 'preact/hooks';
import type { Output } from '../../api.ts';
import { Button } from '../../parts/button.tsx';
import { Prose } from '../../parts/prose.tsx';
import { useDraft } from '../../state/draft.ts';
import { warn } from '../../state/toasts.ts';
import { sentence } from '../../words.ts';

export type Setting = Output<'GET /api/settings'>['settings'][number];

/** Any other is titled by its name. */
const TITLES: Readonly<Record<string, string>> = {
  required_score: 'Spam threshold',
  unsure_margin: 'Be unsure within this many points of spam',
  own_name: 'Names that impostors might use',
  ok_locales: 'Scripts that you read',
  use_bayes: 'Learn from my mail',
  bayes_auto_learn: 'Also learn from clear cases unasked',
  dns_available: 'Ask DNS lists and check senders',
  rewrite_header: 'Tag the subject of spam',
  report_safe: 'Wrap spam in a report',
  reject_score: 'Refuse spam outright from this score',
  max_contacts: 'Different recipients a month',
};
/** The settings that come first, each said without the language's terms. */
const COMMON: Readonly<Record<string, string>> = {
  unsure_margin:
    'Such mail is tagged, or goes to the folder chosen in Settings. With 0, all mail is either good or spam.',
  own_name: "Yours, or a colleague's. Mail from strangers that bears one is suspect.",
  ok_locales: 'Mail in any other is suspect. `en` is every Western language; add `ru`, `ja`, `ko`, `zh` or `th`.',
  use_bayes: 'Sluice gets to know your good mail and your spam, and judges new mail by them.',
  bayes_auto_learn: 'Without this, it learns only from your corrections and from what you send.',
};
export const isCommon = ({ name }: Setting): boolean => name in COMMON;
export const titleOf = ({ name }: Setting): string =>
  TITLES[name] ??
  name
    .replace(/^bayes_/, '')
    .replaceAll('_', ' ')
    .replace(/\b(?:dns|dkim|spf|uri|rbl|uribl|ip|msa|adsp)\b/g, (word) => word.toUpperCase())
    .replace(/^./, (letter) => letter.toUpperCase());

interface Props {
  readonly setting: Setting;
  readonly values: readonly string[] | undefined;
  readonly problem: string | undefined;
}

export function SettingField({ setting, values, problem }: Props): VNode {
  const [id, draft] = [useId(), useDraft()];
  const { name, usage, help, single, inherited } = setting;
  const stored = (single ? values?.at(-1) : values?.join('\n')) ?? '';
  const [typed, setTyped] = useState(stored);
  useEffect(() => setTyped(stored), [stored]);

  function set(text: string): void {
    setTyped(text);
    draft.edit({ kind: 'setting', name, values: text.split('\n') }).catch(warn);
  }
  const common = { id, 'aria-describedby': `${id}-help`, 'aria-invalid': problem !== undefined };
  const typing = {
    ...common,
    value: typed,
    spellcheck: false,
    onInput: ({ currentTarget }: { currentTarget: { value: string } }) => setTyped(currentTarget.value),
    onChange: ({ currentTarget }: { currentTarget: { value: string } }) => set(currentTarget.value),
  };
  function control(): VNode {
    if (usage === '0 | 1') {
      const isOn = /^(?:1|yes)$/i.test(typed || (inherited ?? ''));
      return <input {...common} type="checkbox" class="switch" checked={isOn} onChange={() => set(isOn ? '0' : '1')} />;
    }
    if (single && /^\w+(?: \| \w+)+$/.test(usage) && !/\bn\b/.test(usage)) {
      return (
        <select {...common} value={typed || inherited} onChange={({ currentTarget }) => set(currentTarget.value)}>
          {usage.split(' | ').map((choice) => (
            <option key={choice}>{choice}</option>
          ))}
        </select>
      );
    }
    if (single) return <input {...typing} placeholder={inherited ?? usage} />;
    return (
      <textarea
        {...typing}
        rows={Math.min(8, typed.split('\n').length)}
        placeholder={usage === 'text' ? 'One on each line' : usage}
      />
    );
  }
  return (
    <div class="setting">
      <div>
        <label for={id}>{titleOf(setting)}</label> <code class="hint">{name}</code>
        <p class="hint" id={`${id}-help`}>
          <Prose text={COMMON[name] ?? help} />
          {problem && <strong class="fault"> {sentence(problem)}</strong>}
        </p>
      </div>
      <div class="row">
        {values && (
          <Button look="quiet" label={`Reset ${name}`} act={() => set('')}>
            Reset
          </Button>
        )}
        {control()}
      </div>
    </div>
  );
}
