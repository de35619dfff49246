import type { VNode } from 'preact';
import { ask } from '../../api.ts';
import { CopyButton } from '../../parts/button.tsx';
import { Card, Facts } from '../../parts/layout.tsx';
import { Await } from '../../parts/notice.tsx';
import { useLoad } from '../../state/load.ts';

const copyable = (text: string, what: string): VNode => (
  <>
    <code>{text}</code> <CopyButton text={text} what={what} />
  </>
);

export function ClientSettings(): VNode {
  const proxy = useLoad(() => ask('GET /api/proxy', {}), []);
  return (
    <Card
      title="Settings for a mail program"
      hint="Optional. A program that connects through Sluice never shows spam, even for a moment. Keep your usual name and password."
    >
      <Await on={proxy}>
        {({ servers }) =>
          servers.length === 0 ? (
            <p>This Sluice takes no connections from mail programs: its settings have no "listen imap" line.</p>
          ) : (
            servers.map(({ name, host, port, security }) => {
              const way = name === 'imap' ? 'incoming' : 'outgoing';
              return (
                <div key={`${host} ${port}`} class="server">
                  <h3>{name === 'imap' ? 'Incoming mail (IMAP)' : 'Outgoing mail (SMTP)'}</h3>
                  <Facts
                    of={[
                      ['Server', copyable(host, `the ${way} server`)],
                      ['Port', copyable(String(port), `the ${way} port`)],
                      ['Security', security === 'None' ? 'None: it stays on this machine' : security],
                    ]}
                  />
                </div>
              );
            })
          )
        }
      </Await>
    </Card>
  );
}
