import { ask } from '../../api.ts';

/** `text` with a `user_prefs` file below it, so that nothing is lost and the file's settings count. */
export async function withImported(text: string, file: string): Promise<string> {
  const imported = (await ask('POST /api/prefs/read', { file })).text;
  if (imported.trim() === '') throw new Error('that file is empty');
  if (text.includes(imported)) return text;
  return text.trim() === '' ? imported : `${text.trimEnd()}\n\n${imported}`;
}
