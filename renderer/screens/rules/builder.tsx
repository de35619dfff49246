import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { ask } from '../../api.ts';
import { Button } from '../../parts/button.tsx';
import { Field, Form, Select } from '../../parts/form.tsx';
import { Card } from '../../parts/layout.tsx';
import { Notice } from '../../parts/notice.tsx';
import { type Edit, useDraft } from '../../state/draft.ts';
import { go, linkTo } from '../../state/place.ts';
import { useSession } from '../../state/session.ts';

type Spec = Extract<Edit, { kind: 'add rule' }>['rule'];
type Condition = Spec['conditions'][number];

const MAX_CONDITIONS = 10;
const BLANK: Condition = { field: 'subject', test: 'contains', text: '' };
const NEEDS = { all: 'all of these hold', any: 'any of these holds' };
const FIELDS: Readonly<Record<Condition['field'], string>> = {
  subject: 'The subject',
  sender: "The sender's address",
  name: "The sender's name",
  recipient: 'A recipient',
  text: 'The text',
  link: 'A link',
};
const TESTS: Readonly<Record<Condition['test'], string>> = {
  contains: 'contains',
  word: 'has the word',
  lacks: 'does not contain',
  starts: 'starts with',
  ends: 'ends with',
  is: 'is exactly',
};

async function allowRules(): Promise<void> {
  const { text, revision } = await ask('GET /api/site', {});
  await ask('PUT /api/site', { text: `${text.replace(/(?<=.)$/, '\n')}allow_user_rules 1\n`, revision });
}

export function Builder({ mayBuild, allowed }: { mayBuild: boolean; allowed(): void }): VNode {
  const [{ role }, draft] = [useSession(), useDraft()];
  const [conditions, setConditions] = useState([BLANK]);
  const [needs, setNeeds] = useState<Spec['needs']>('all');
  const [description, setDescription] = useState('');
  const [score, setScore] = useState('3');

  if (!mayBuild) {
    const allow = <Button act={() => allowRules().then(allowed)}>Allow them</Button>;
    return (
      <Notice action={role === 'owner' && allow}>
        Rules of your own are turned off here, since a careless one slows down everyone's mail.{' '}
        {role !== 'owner' && 'Whoever runs this Sluice can allow them with allow_user_rules.'}
      </Notice>
    );
  }
  async function add(): Promise<void> {
    const said = conditions.map(({ field, test, text }) => `${FIELDS[field]} ${TESTS[test]} "${text}"`);
    const name = description.trim() || said.join(needs === 'all' ? ' and ' : ' or ').slice(0, 200);
    await draft.edit({ kind: 'add rule', rule: { description: name, score: Number(score), needs, conditions } });
    go(linkTo('rules'));
  }
  function row(condition: Condition, index: number): VNode {
    const set = (change: Partial<Condition>): void =>
      setConditions(conditions.with(index, { ...condition, ...change }));
    const nth = `Condition ${index + 1}`;
    return (
      <div key={index} class="row condition">
        <Select label={`${nth}: where`} value={condition.field} options={FIELDS} set={(field) => set({ field })} />
        <Select label={`${nth}: how`} value={condition.test} options={TESTS} set={(test) => set({ test })} />
        <Field
          label={`${nth}: what`}
          isBare
          placeholder="these words"
          required
          value={condition.text}
          set={(text) => set({ text })}
        />
        {conditions.length > 1 && (
          <Button
            look="quiet"
            icon="close"
            label={`Remove condition ${index + 1}`}
            act={() => setConditions(conditions.toSpliced(index, 1))}
          />
        )}
      </div>
    );
  }
  return (
    <Card
      title="New rule"
      hint="Words are taken as you type them, in upper or lower case. You can try the rule before you save it."
    >
      <Form button="Add the rule" submit={add}>
        <div class="row">
          When{' '}
          {conditions.length > 1 && <Select label="How many must hold" value={needs} options={NEEDS} set={setNeeds} />}
        </div>
        {conditions.map(row)}
        {conditions.length < MAX_CONDITIONS && (
          <div>
            <Button icon="add" act={() => setConditions([...conditions, BLANK])}>
              Add a condition
            </Button>
          </div>
        )}
        <Field
          label="Add these points"
          type="number"
          hint="3 makes a message suspect, 10 all but sure to be spam; −10 lets it through."
          required
          value={score}
          set={setScore}
        />
        <Field
          label="Call it"
          hint="Optional. It is shown as the reason when the rule hits."
          value={description}
          set={setDescription}
        />
      </Form>
    </Card>
  );
}
