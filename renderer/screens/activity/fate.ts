// What became of a message, in plain words.

import type { ActivityRow } from '../../../main/store/sqlite/activity.ts';
import type { Tone } from '../../parts/notice.tsx';

const HELD_BACK = new Map<string, [string, string]>([
  ['rejected', ['Rejected', 'It was refused as spam, and its sender was told.']],
  ['deferred', ['Put off', 'It could not be passed on then. Its sender still has it, and tries again.']],
  ['refused', ['Refused', 'Your mail server would not take it, and its sender was told.']],
]);

const IF_UNSURE: Readonly<Record<string, string>> = {
  kept: ', and left it in the inbox',
  moved: ', and moved it to the folder for such mail',
  stuck: ', but the server would not move it',
};

export const isSpam = ({ label, spam }: ActivityRow): boolean => (label ? label === 'spam' : spam === true);

export function fateOf(row: ActivityRow): { word: string; tone: Tone; story: string } {
  const { label, outcome, spam, unsure, way } = row;
  const [word, story] = HELD_BACK.get(outcome) ?? [];
  if (word && story) return { word, story, tone: outcome === 'rejected' ? 'bad' : 'warn' };
  if (label) {
    const said = label === 'spam' ? 'spam' : 'good';
    const thought = isSpam(row) === spam ? 'thought so too' : `had taken it for ${spam ? 'spam' : 'good mail'}`;
    const story = `It was marked as ${said}${spam === null ? '' : `; Sluice ${unsure ? 'had been unsure' : thought}`}.`;
    return { word: `Marked ${said}`, tone: label === 'spam' ? 'bad' : 'good', story };
  }
  if (spam === null)
    return { word: 'Not scanned', tone: 'warn', story: 'It could not be scanned, and so was let through.' };
  if (unsure && way !== 'submission')
    return {
      word: 'Unsure',
      tone: 'warn',
      story: `Sluice is unsure of it${IF_UNSURE[outcome] ?? ', and passed it on marked as such'}.`,
    };
  if (outcome === 'stuck')
    return { word: 'Spam, stuck', tone: 'warn', story: 'It looks like spam, but the server would not move it.' };
  if (way === 'submission') return { word: 'Sent', tone: 'plain', story: 'It was checked on its way out, and sent.' };
  if (!spam) return { word: 'Good', tone: 'plain', story: 'It looks good, and was let through.' };
  const stories: Record<string, string> = {
    moved: 'It looks like spam, and was moved to the junk folder.',
    kept: 'It looks like spam, but was left in the inbox.',
  };
  return {
    word: 'Spam',
    tone: 'bad',
    story: stories[outcome] ?? 'It looks like spam, and was passed on marked as such.',
  };
}
