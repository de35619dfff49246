import type { VNode } from 'preact';
import { ask } from '../../api.ts';
import { CopyButton } from '../../parts/button.tsx';
import { Card, Table } from '../../parts/layout.tsx';
import { Await, Badge, Notice } from '../../parts/notice.tsx';
import { useLoad } from '../../state/load.ts';
import { sentence } from '../../words.ts';

const EVERY_MS = 10_000;
const STATES = { ok: ['Working', 'good'], off: ['Off', 'plain'], down: ['Down', 'bad'] } as const;
const LISTENERS: Readonly<Record<string, string>> = {
  gateway: 'Takes mail from other servers',
  lmtp: 'Takes mail from a mail server',
  submission: 'Sends mail for mail programs',
  imap: 'Lets mail programs read through Sluice',
  spamd: 'Stands in for SpamAssassin',
  web: 'Serves these pages',
};

export function Health(): VNode {
  const health = useLoad(() => ask('GET /api/health', {}), [], EVERY_MS);
  return (
    <Card title="Health">
      <Await on={health}>
        {({ checks, listeners, problems, metricsToken }) => (
          <>
            {problems.map(({ file, line, message }) => (
              <Notice key={`${file} ${line} ${message}`} tone="warn">
                Line {line} of {file} is skipped: {message}
              </Notice>
            ))}
            <ul class="items">
              {checks.map(({ name, state, text, advice }) => (
                <li key={`${name} ${text}`}>
                  <div class="row spread">
                    <p>
                      <strong>{name}</strong> {sentence(text)}
                    </p>
                    <Badge tone={STATES[state][1]}>{STATES[state][0]}</Badge>
                  </div>
                  {advice && <p class="hint">{advice}</p>}
                </li>
              ))}
            </ul>
            <Table label="Listeners" columns={['Listener', 'Address', '~Open to']}>
              {listeners.map(({ name, address, local }) => (
                <tr key={address}>
                  <td>
                    {LISTENERS[name]} <span class="detail">{name}</span>
                  </td>
                  <td class="code unbroken">{address}</td>
                  <td class="wide">{local ? 'This machine' : 'The network'}</td>
                </tr>
              ))}
            </Table>
            <p class="row hint">
              <span>
                Prometheus can read <code>/metrics</code> with a token that opens nothing else.
              </span>
              <CopyButton text={metricsToken} what="the token for metrics" />
            </p>
          </>
        )}
      </Await>
    </Card>
  );
}
