// What each kind of pattern rule is tried on.

import { bodyLines, rawBodyChunks } from '../message/body.ts';
import { headerReader, joinValues } from '../message/header-view.ts';
import { uriList } from '../message/uris.ts';
import type { Target } from './definition.ts';

export const TARGETS = {
  body: { key: 'body', texts: bodyLines },
  rawbody: { key: 'rawbody', texts: rawBodyChunks },
  uri: { key: 'uri', texts: uriList },
  full: { key: 'full', texts: ({ message }) => [message.raw] },
} as const satisfies Record<string, Target>;

/** No text at all if the header is not there. Throws ConfigError. */
export function headerTarget(spec: string): Target {
  const read = headerReader(spec);
  const isPseudo = /^(?:ALL|ToCc|MESSAGEID|EnvelopeFrom)\b/.test(spec);
  return {
    key: `header ${isPseudo ? spec : spec.toLowerCase()}`,
    texts(scan) {
      const value = joinValues(read(scan));
      return value === undefined ? [] : [value];
    },
  };
}
