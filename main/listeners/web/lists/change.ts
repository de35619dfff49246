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

function edited(text: string, list: ListName, change: Change): string {
  const [add, remove] = [change.add.map(({ value }) => value), change.remove.map(({ value }) => value)];
  if (!kindOf(list).wholeLine) return addEntries(removeEntries(text, list, remove), list, add);
  const gone = new Set(remove.map((value) => value.toLowerCase()));
  return setValues(text, list, [...valuesOf(text, list).filter((value) => !gone.has(value.toLowerCase())), ...add]);
}

/** The entries of one list, in lower case. */
function entriesOn(text: string, list: ListName): Set<string> {
  const lines = valuesOf(text, list).map((line) => line.toLowerCase());
  return new Set(kindOf(list).wholeLine ? lines : lines.flatMap((line) => line.split(/[\s,;"']+/)));
}

/** Returns what really changed: not an entry that was there already, nor the removal of one that was not. */
export async function changeLists(store: PrefsStore, user: string, change: Change): Promise<Change> {
  let done: Change = { add: [], remove: [] };
  const named = new Set([...change.add, ...change.remove].map(({ list }) => list));
  await updatePrefs(store, user, (before) => {
    done = { add: [], remove: [] };
    let text = before;
    for (const list of LIST_NAMES.filter((name) => named.has(name))) {
      const had = entriesOn(text, list);
      const add = change.add.filter((item) => item.list === list && !had.has(item.value.toLowerCase()));
      const remove = change.remove.filter((item) => item.list === list && had.has(item.value.toLowerCase()));
      text = edited(text, list, { add, remove });
      done = { add: done.add.concat(add), remove: done.remove.concat(remove) };
    }
    return text;
  });
  return done;
}

export const reversed = ({ add, remove }: Change): Change => ({ add: remove, remove: add });
