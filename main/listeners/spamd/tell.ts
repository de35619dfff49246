// TELL, by which a client reports a message as spam or ham. The target `local` is the learner. `remote` means outside
// services, to which Sluice never reports.

import { spamdAllowTell } from '../../../core/settings/spamd.ts';
import type { Uses } from '../../filter/pipeline.ts';
import type { Request } from './request.ts';
import { NOT_PERMITTED, PROTOCOL_ERROR, SpamdError, UNAVAILABLE } from './status.ts';

export async function tell(
  parts: Uses<'trainer'>,
  { headers, message }: Request,
  user: string | undefined,
): Promise<string> {
  if (!parts.settings.get(spamdAllowTell)) throw new SpamdError(UNAVAILABLE, 'TELL needs spamd_allow_tell 1');
  // Every new user starts from the site's model, so a client can train that only by naming the user @GLOBAL.
  if (user === undefined) throw new SpamdError(NOT_PERMITTED, 'TELL needs a user that this host may name');
  const [set, remove] = ['set', 'remove'].map((name) => /\blocal\b/i.test(headers.get(name) ?? ''));
  if (set && remove) throw new SpamdError(PROTOCOL_ERROR, 'Bad header line: Set and Remove are both local');
  const kind = headers.get('message-class')?.toLowerCase();
  const label = remove ? 'forget' : kind === 'spam' || kind === 'ham' ? kind : undefined;
  if (!label) throw new SpamdError(PROTOCOL_ERROR, 'Bad header line: Message-class must be spam or ham');
  const taken = set || remove ? await parts.trainer.learn(message, user, label, 'user') : undefined;
  parts.log.info({ way: 'spamd', user, label, taken }, 'told');
  const done = taken === 'learned' ? 'DidSet: local\r\n' : taken === 'forgotten' ? 'DidRemove: local\r\n' : '';
  return `SPAMD/1.1 0 EX_OK\r\n${done}\r\n\r\n`;
}
