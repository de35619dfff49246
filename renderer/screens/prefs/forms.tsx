import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Output } from '../../api.ts';
import { Field } from '../../parts/form.tsx';
import { Card } from '../../parts/layout.tsx';
import { Empty } from '../../parts/notice.tsx';
import { isCommon, type Setting, SettingField, titleOf } from './setting.tsx';

/** Scores have a screen of their own, as lists do; and a line that takes others back depends on its place in the text. */
const ELSEWHERE = /^(?:score$|describe$|clear_|delist_|un(?:welcome|block)list_)/;

interface Props {
  readonly settings: readonly Setting[];
  readonly read: Output<'POST /api/prefs/draft'>;
}

export function Forms({ settings, read: { text, values, problems } }: Props): VNode {
  const [sought, setSought] = useState('');
  const usable = settings.filter(
    ({ privilege, isList, name }) => privilege === 'user' && !isList && !ELSEWHERE.test(name),
  );
  const words = sought.toLowerCase().split(/\s+/);
  const found = usable.filter((setting) => {
    const all = `${titleOf(setting)} ${setting.name} ${setting.aliases} ${setting.help}`.toLowerCase();
    return !isCommon(setting) && words.every((word) => all.includes(word));
  });
  const lines = text.split('\n');
  const faults = new Map(
    problems
      .filter(({ severity }) => severity === 'error')
      .map(({ line, message }) => [lines[line - 1]?.trim().split(/\s/, 1)[0], message.replace(/^\w+: /, '')]),
  );
  const field = (setting: Setting): VNode => (
    <SettingField
      key={setting.name}
      setting={setting}
      values={values[setting.name]}
      problem={faults.get(setting.name)}
    />
  );
  return (
    <>
      <Card title="The basics">{usable.filter(isCommon).map(field)}</Card>
      <Card
        title="Everything else"
        actions={<Field label="Find a setting" type="search" isBare value={sought} set={setSought} />}
      >
        {found.length === 0 && <Empty title="No other setting matches" />}
        {[...new Set(found.map(({ section }) => section))].map((section) => {
          const own = found.filter((setting) => setting.section === section);
          const changed = own.filter(({ name }) => values[name]).length;
          return (
            <details key={section} class="section" open={sought !== '' || undefined}>
              <summary>
                {section} {changed > 0 && <span class="count">{changed} set</span>}
              </summary>
              {own.map(field)}
            </details>
          );
        })}
      </Card>
    </>
  );
}
