// Adds entries to a user's lists and takes them off, in one write that can be taken back.

import { domainToASCII } from 'node:url';
import { UserError } from '../../../program/user-error.ts';
import { addEntries, removeEntries, setValues, valuesOf } from '../../../site/prefs-text.ts';
import { type PrefsStore, updatePrefs } from '../../../store/contracts/prefs.ts';
import { kindOf, LIST_NAMES, type ListName } from './kinds.ts';

interface Item {
  readonly list: ListName;
  readonly value: string;
}

export interface Change {
  readonly add: readonly Item[];
  readonly remove: readonly Item[];
}

const WORD = /^[^\s\p{Cc},;<>"'“”‘’\\]+$/u;

/** An address taken from mail must hold no wildcard, or `From: *@*` would put everyone on a list. */
export const isPlainAddress = (text: string): boolean =>
  WORD.test(text) && /^[^@*?]+@[^@*?]+$/.test(text) && !/^mailto:/i.test(text);

/** Normalises an entry as people type or paste it. A domain stands for all its addresses. Throws UserError. */
export function typedEntry(list: ListName, typed: string): string {
  const { about, wholeLine } = kindOf(list);
  if (about === 'subject') return typed;
  if (about === 'link') {
    const host = typed.replace(/^\w+:\/\/|^\*?[@.]|[/?#].*/g, '').toLowerCase();
    if (!/^!?[\w.-]+$/.test(host) && !domainToASCII(host))
      throw new UserError(`"${typed}" is no site. Write one such as example.org`);
    return host;
  }
  const [first = '', ...rest] = (/<([^<>]*)>$/.exec(typed)?.[1] ?? typed).replace(/^mailto:/i, '').split(/\s+/);
  const pattern = first
    .replace(/^(?=@)/, '*')
    .replace(/^(?=[^@*?]+$)/, '*@')
    .toLowerCase();
  if (
    !WORD.test(pattern) ||
    !/^[^@]+(?:@[^@]+)?$/.test(pattern) ||
    !/[.*@]/.test(first) ||
    rest.length > Number(wholeLine ?? 0)
  )
    throw new UserError(
      `"${typed}" is no address. Write one such as ann@example.org, or example.org for all of a domain`,
    );
  if (list.endsWith('_rcvd') && rest.length === 0)
    throw new UserError(`after ${pattern}, name the relay that its mail comes through`);
  return [pattern, ...rest].join(' ');
}

function edited(text: string, list: ListName, add: readonly string[], remove: readonly string[]): string {
  if (!kindOf(list).wholeLine) return addEntries(removeEntries(text, list, remove), list, add);
  const gone = new Set(remove.map((value) => value.toLowerCase()));
  return setValues(text, list, [...valuesOf(text, list).filter((value) => !gone.has(value.toLowerCase())), ...add]);
}

/** Returns what really changed: not an entry that was there already, nor the removal of one that was not. */
export async function changeLists(store: PrefsStore, user: string, change: Change): Promise<Change> {
  let done: Change = { add: [], remove: [] };
  await updatePrefs(store, user, (before) => {
    const present = (text: string, list: ListName): Set<string> =>
      new Set(
        valuesOf(text, list).flatMap((line) =>
          kindOf(list).wholeLine ? line.toLowerCase() : line.toLowerCase().split(/[\s,;"']+/),
        ),
      );
    const [add, remove]: [Item[], Item[]] = [[], []];
    let text = before;
    for (const list of LIST_NAMES) {
      const [wanted, unwanted] = [change.add, change.remove].map((items) => items.filter((item) => item.list === list));
      if (!wanted?.length && !unwanted?.length) continue;
      const had = present(text, list);
      const fresh = wanted?.filter(({ value }) => !had.has(value.toLowerCase())) ?? [];
      const stale = unwanted?.filter(({ value }) => had.has(value.toLowerCase())) ?? [];
      text = edited(
        text,
        list,
        fresh.map(({ value }) => value),
        stale.map(({ value }) => value),
      );
      for (const item of fresh) add.push(item);
      for (const item of stale) remove.push(item);
    }
    done = { add, remove };
    return text;
  });
  return done;
}

export const reversed = ({ add, remove }: Change): Change => ({ add: remove, remove: add });
