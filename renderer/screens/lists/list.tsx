import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { ask, type Input, type Output } from '../../api.ts';
import { save } from '../../files.ts';
import { Button, FileButton } from '../../parts/button.tsx';
import { Field, Form } from '../../parts/form.tsx';
import { Card, Table } from '../../parts/layout.tsx';
import { Empty, Notice } from '../../parts/notice.tsx';
import { useSession } from '../../state/session.ts';
import { tell } from '../../state/toasts.ts';
import { count, when, whole, whom } from '../../words.ts';
import { LISTS, type ListName } from './names.ts';

const SHOWN = 200;
const FEW = 12;
const FORMATS = { csv: 'CSV', vcard: 'vCard', text: 'Text' } as const;

type Entry = Output<'GET /api/lists'>['entries'][number];

interface Props {
  readonly list: ListName;
  readonly entries: readonly Entry[];
  readonly canAuthenticate: boolean;
  changed(): void;
}

const needsDns = (list: ListName): boolean => /_(?:auth|spf|dkim)$/.test(list);

export function List({ list, entries, canAuthenticate, changed }: Props): VNode {
  const { user, refresh } = useSession();
  const [typed, setTyped] = useState('');
  const [sought, setSought] = useState('');
  const { name, about, example } = LISTS[list];

  function report(text: string, undo: string | undefined): void {
    tell(text, undo ? () => ask('POST /api/undo', { undo }).then(changed) : undefined);
    changed();
    refresh();
  }
  async function change(what: Input<'POST /api/lists'>, text: string): Promise<void> {
    const { added, removed, undo } = await ask('POST /api/lists', { ...what, user });
    if (added + removed > 0) report(text, undo);
    else
      report(
        what.remove
          ? 'It stands inside an "if": change it in the text of the preferences.'
          : 'That is on the list already.',
        undefined,
      );
  }
  async function add(): Promise<void> {
    // A pasted line of addresses; a comma in a quoted name is no separator.
    const values = list.endsWith('_subject') ? [typed] : (typed.match(/(?:"[^"]*"|[^,;])+/g) ?? []);
    const items = values.filter((value) => value.trim()).map((value) => ({ list, value }));
    await change({ add: items }, `Added to ${name.toLowerCase()}.`);
    setTyped('');
  }
  async function take(file: string): Promise<void> {
    const { added, skipped, examples, undo } = await ask('POST /api/lists/import', { user, list, file });
    const left =
      skipped > 0
        ? ` Skipped ${whole(skipped)} that cannot be read, such as “${examples[0]?.text}” on line ${examples[0]?.line}.`
        : '';
    report(`Added ${count(added, 'new entry', 'new entries')}.${left}`, undo);
  }

  async function exportAs(format: keyof typeof FORMATS): Promise<void> {
    save(await ask('GET /api/lists/export', { user, list, format }));
    const patterns = entries.filter(({ origin, value }) => origin === user && /[*?\s]/.test(value)).length;
    if (format === 'vcard' && patterns > 0)
      tell(
        `A vCard holds only plain addresses, so it lacks ${count(patterns, 'entry', 'entries')}. CSV and text hold all.`,
      );
  }

  function row({ value, origin, hits, lastHit, advice }: Entry): VNode {
    const [remove, instead] = [[{ list, value }], advice?.instead];
    return (
      <tr key={`${origin} ${value}`}>
        <td>
          <bdi>{value}</bdi>
          {advice && (
            <div class="advice">
              {advice.warning}
              {instead && (canAuthenticate || !needsDns(instead.list)) && (
                <Button
                  act={() =>
                    change({ add: [instead], remove }, `${instead.value} is now in “${LISTS[instead.list].name}”.`)
                  }
                >
                  {instead.list === list ? `Use ${instead.value}` : 'Allow only with proof'}
                </Button>
              )}
            </div>
          )}
        </td>
        <td class="number">{whole(hits)}</td>
        <td class="number wide hint">{lastHit ? when(lastHit) : ''}</td>
        <td class="number hint">
          {origin === user ? (
            <Button
              look="quiet"
              icon="close"
              label={`Remove ${value}`}
              act={() => change({ remove }, `Removed ${value}.`)}
            />
          ) : (
            `for ${origin === 'site' ? 'the site' : whom(origin).toLowerCase()}`
          )}
        </td>
      </tr>
    );
  }

  const rank = ({ origin, advice }: Entry): number => (advice ? 0 : origin === user ? 1 : 2);
  const found = entries
    .filter(({ value }) => value.toLowerCase().includes(sought.trim().toLowerCase()))
    .reverse()
    .sort((a, b) => rank(a) - rank(b));
  const formats = (Object.keys(FORMATS) as (keyof typeof FORMATS)[]).filter(
    (format) => format !== 'vcard' || !/_(?:subject|host)$/.test(list),
  );
  return (
    <Card title={name} hint={about} actions={<FileButton take={take}>Import</FileButton>}>
      {needsDns(list) && !canAuthenticate && (
        <Notice tone="warn">DNS look-ups are off, so Sluice cannot check the proof itself.</Notice>
      )}
      <Form button="Add" isInline submit={add}>
        <Field label="New entry" isBare placeholder={example} value={typed} set={setTyped} required />
      </Form>
      {(entries.length > FEW || sought) && (
        <Field label="Find an entry" type="search" isBare value={sought} set={setSought} />
      )}
      {found.length === 0 ? (
        <Empty title={sought ? 'No entry matches' : 'Nothing on this list'}>
          {!sought && 'Add an entry above, or import a CSV, vCard or text file.'}
        </Empty>
      ) : (
        <Table label={name} columns={['Entry', '#Hits', '#~Last hit', '_Remove']}>
          {found.slice(0, SHOWN).map(row)}
        </Table>
      )}
      {found.length > SHOWN && <p class="hint">{whole(found.length - SHOWN)} more; search to find them.</p>}
      {entries.some(({ origin }) => origin === user) && (
        <div class="row">
          <span class="hint">Export as</span>
          {formats.map((format) => (
            <Button key={format} icon="down" act={() => exportAs(format)}>
              {FORMATS[format]}
            </Button>
          ))}
        </div>
      )}
    </Card>
  );
}
