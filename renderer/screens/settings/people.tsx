import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { ask } from '../../api.ts';
import { SureButton } from '../../parts/dialog.tsx';
import { Field, Form, Select } from '../../parts/form.tsx';
import { Card, Table } from '../../parts/layout.tsx';
import { Await, Empty } from '../../parts/notice.tsx';
import { useLoad } from '../../state/load.ts';
import { useSession } from '../../state/session.ts';
import { tell, warn } from '../../state/toasts.ts';
import { when, whole } from '../../words.ts';

const ROLES = { user: 'User', admin: 'Administrator', barred: 'May not sign in' };

export function People(): VNode {
  const { name: me, revision, refresh } = useSession();
  const [typed, setTyped] = useState('');
  const all = useLoad(() => ask('GET /api/people', {}), [revision]);
  async function give(user: string, role: keyof typeof ROLES): Promise<void> {
    await ask('PUT /api/people', { user, role }).finally(refresh);
    tell(`${user}: ${ROLES[role].toLowerCase()}.`);
  }
  return (
    <Card
      title="People"
      hint="People sign in with their mail login and see only their own. Administrators see everyone's history and preferences, but not the text of their mail."
    >
      <Form button="Make administrator" isInline submit={() => give(typed, 'admin').then(() => setTyped(''))}>
        <Field label="Mail address or login" isBare required value={typed} set={setTyped} />
      </Form>
      <Await on={all}>
        {({ people }) =>
          people.length === 0 ? (
            <Empty title="Nobody yet">People appear here once they get mail or sign in.</Empty>
          ) : (
            <Table label="People" columns={['Person', '#~Messages', '#~Signed in', 'Role', '_Remove']}>
              {people.map(({ name: user, role, messages, signedInAt }) => (
                <tr key={user}>
                  <td>{user}</td>
                  <td class="number wide">{whole(messages)}</td>
                  <td class="number wide">{signedInAt ? when(signedInAt) : 'Never'}</td>
                  <td>
                    {user === me ? (
                      ROLES[role]
                    ) : (
                      <Select
                        label={`Role of ${user}`}
                        value={role}
                        options={ROLES}
                        set={(other) => give(user, other).catch(warn)}
                      />
                    )}
                  </td>
                  <td class="number">
                    {user !== me && (
                      <SureButton
                        name="Remove"
                        title={`Remove ${user}?`}
                        act={() => ask('DELETE /api/people', { user }).then(refresh)}
                      >
                        Their preferences, lists, history and all that was learned for them are deleted for good. Their
                        mail is not touched.
                      </SureButton>
                    )}
                  </td>
                </tr>
              ))}
            </Table>
          )
        }
      </Await>
    </Card>
  );
}
