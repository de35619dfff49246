// Routes that show, change, import and export a user's welcome and block lists.

import { z } from 'zod';
import { dnsAvailable } from '../../../../core/settings/dns.ts';
import { UserError } from '../../../program/user-error.ts';
import { includedSources } from '../../../site/site.ts';
import { file, oneLine } from '../http/fields.ts';
import { readUpload } from '../http/upload.ts';
import { adviceOn } from '../lists/advice.ts';
import { type Change, changeLists, reversed, typedEntry } from '../lists/change.ts';
import { entriesIn, hitsOf, matcherOf } from '../lists/entries.ts';
import { FORMATS, listFile, readLines } from '../lists/files.ts';
import { kindOf, LIST_NAMES } from '../lists/kinds.ts';
import { checkLength } from '../prefs/draft.ts';
import { type Call, route } from './route.ts';

const MAX_SKIPPED_SHOWN = 5;

const list = z.enum(LIST_NAMES);
const items = z.array(z.strictObject({ list, value: oneLine(500).min(1) })).default([]);

async function inForce({ settings: { site }, store, users, user }: Call) {
  const layers = await store.prefs.layers(user);
  const config = await users.configOf(user);
  const ofSite = [...site.snapshot.sources, ...includedSources(site.snapshot)];
  const sources = [
    ...ofSite.map(({ text }) => ({ file: 'site', text })),
    ...layers.map(({ user: file, text }) => ({ file, text })),
  ];
  return { config, entries: entriesIn(config, sources) };
}

async function apply({ store, undos, token, user }: Call, change: Change) {
  const { text } = await store.prefs.read(user);
  checkLength(
    change.add.reduce((sum, { list, value }) => sum + list.length + value.length + 2, change.add.length && text.length),
  );
  const done = await changeLists(store.prefs, user, change);
  const undo = undos.keep(token, async () => void (await changeLists(store.prefs, user, reversed(done))));
  return { added: done.add.length, removed: done.remove.length, undo };
}

export const listRoutes = {
  'GET /api/lists': route({
    access: 'user',
    does: 'Gives all `entries` that hold for the user, with their `origin`, their `hits` in the history, and any `advice`.',
    async run(call) {
      const { config, entries } = await inForce(call);
      const hits = hitsOf(entries, entries.length > 0 ? await call.queries.run('listedMail', call.user) : []);
      return {
        entries: entries.map((entry) => ({
          ...entry,
          ...(hits.get(entry) ?? { hits: 0, lastHit: null }),
          advice: entry.origin === call.user ? adviceOn(config, entry.list, entry.value, call.user) : undefined,
        })),
        canAuthenticate: config.get(dnsAvailable).mode !== 'no',
      };
    },
  }),

  'GET /api/lists/match': route({
    access: 'user',
    does: 'Gives the `entries` that an address, a Subject or a site would match.',
    input: { text: oneLine(500) },
    async run(call, { text }) {
      const { entries } = await inForce(call);
      const address = /<([^<>]*)>$/.exec(text)?.[1] ?? text.replace(/^mailto:/i, '');
      const host = text.includes('@') ? '' : text.replace(/^\w+:\/\/|[/?#].*/g, '');
      const texts = { sender: address, recipient: address, subject: text, link: host };
      return { entries: LIST_NAMES.flatMap((name) => matcherOf(name, entries)(texts[kindOf(name).about])) };
    },
  }),

  'POST /api/lists': route({
    access: 'user',
    does: 'Adds and removes entries, each `{list, value}`. Gives how many, and an `undo`.',
    input: { add: items, remove: items },
    run: (call, { add, remove }) =>
      apply(call, { add: add.map(({ list, value }) => ({ list, value: typedEntry(list, value) })), remove }),
  }),

  'POST /api/lists/import': route({
    access: 'user',
    does: 'Adds the entries of a CSV, vCard or text file, and says what it `skipped`.',
    input: { list, file },
    async run(call, { list, file }) {
      const read = kindOf(list).wholeLine
        ? { entries: readUpload(file, readLines), skipped: [] }
        : await call.queries.run('readList', file);
      const isException = ({ text }: { text: string }): boolean =>
        kindOf(list).about === 'link' && /^"?![\w.-]+"?$/.test(text);
      const entries = [
        ...read.entries,
        ...read.skipped.filter(isException).map(({ text }) => text.replaceAll('"', '')),
      ];
      const skipped = read.skipped.filter((line) => !isException(line));
      if (entries.length === 0) throw new UserError('that file holds no entries; it should be CSV, vCard or a list');
      const add = entries.map((value) => ({ list, value: typedEntry(list, value) }));
      return {
        ...(await apply(call, { add, remove: [] })),
        skipped: skipped.length,
        examples: skipped.slice(0, MAX_SKIPPED_SHOWN),
      };
    },
  }),

  'GET /api/lists/export': route({
    access: 'user',
    does: "Gives the user's own entries of one list as a file.",
    input: { list, format: z.enum(FORMATS) },
    async run(call, { list, format }) {
      const own = (await inForce(call)).entries.filter((entry) => entry.list === list && entry.origin === call.user);
      return listFile(
        list,
        own.map(({ value }) => value),
        format,
      );
    },
  }),
};
