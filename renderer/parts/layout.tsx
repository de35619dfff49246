import type { ComponentChildren, VNode } from 'preact';
import { useEffect, useId } from 'preact/hooks';

interface Props {
  readonly title: string;
  readonly hint?: ComponentChildren;
  readonly actions?: ComponentChildren;
  readonly children?: ComponentChildren;
}

export function Heading({ title, hint, actions }: Props): VNode {
  useEffect(() => {
    document.title = `${title} – Sluice`;
  }, [title]);
  return (
    <header class="heading">
      <div>
        <h1>{title}</h1>
        {hint && <p class="hint">{hint}</p>}
      </div>
      <div class="row">{actions}</div>
    </header>
  );
}

export function Card({ title, hint, actions, children }: Props): VNode {
  const id = useId();
  return (
    <section class="card" aria-labelledby={id}>
      <header>
        <div>
          <h2 id={id}>{title}</h2>
          {hint && <p class="hint">{hint}</p>}
        </div>
        {actions && <div class="row">{actions}</div>}
      </header>
      {children}
    </section>
  );
}

interface Tab {
  readonly name: string;
  readonly link: string;
  readonly isCurrent: boolean;
  readonly count?: string | number;
}

export function Tabs({ label, tabs }: { label: string; tabs: readonly Tab[] }): VNode {
  return (
    <nav class="tabs" aria-label={label}>
      {tabs.map(({ name, link, isCurrent, count }) => (
        <a key={name} href={link} aria-current={isCurrent ? 'page' : undefined}>
          {name}
          {count ? <span class="count"> {count}</span> : null}
        </a>
      ))}
    </nav>
  );
}

/** Pairs whose value is empty are left out. */
export function Facts({ of }: { of: readonly (readonly [string, ComponentChildren])[] }): VNode {
  const pair = ([name, value]: (typeof of)[number]): VNode => (
    <div key={name}>
      <dt>{name}</dt>
      <dd>{value}</dd>
    </div>
  );
  return <dl class="facts">{of.filter(([, value]) => value).map(pair)}</dl>;
}

/** A column that starts with `#` holds numbers, one with `~` goes in a narrow window, and one with `_` has no heading to see. */
export function Table({
  label,
  columns,
  children,
}: { label: string; columns: readonly string[] } & Pick<Props, 'children'>): VNode {
  const heading = (column: string): VNode => {
    const [, marks = '', name] = /^([#~_]*)(.*)/.exec(column) ?? [];
    return (
      <th key={name} scope="col" class={`${marks.includes('#') ? 'number' : ''} ${marks.includes('~') ? 'wide' : ''}`}>
        <span class={marks.includes('_') ? 'unseen' : undefined}>{name}</span>
      </th>
    );
  };
  return (
    <table aria-label={label}>
      <thead>
        <tr>{columns.map(heading)}</tr>
      </thead>
      <tbody>{children}</tbody>
    </table>
  );
}
