import type { BucketType } from '../../core/settings/limits.ts';
import type { FullBucket } from '../limits/rate-limits.ts';
import { type Reply, reply } from '../smtp/reply.ts';

const WORDS: Readonly<Record<BucketType, string>> = {
  to: 'Too much mail for this recipient',
  to_ip: 'Too much mail for this recipient from your address',
  to_ip_from: 'Too much mail for this recipient from this sender',
  bounce_to: 'Too many bounces for this recipient',
  bounce_to_ip: 'Too many bounces for this recipient from your address',
  user: 'You are sending too much mail',
};

/** What the gateway and submission answer when a bucket is full. */
export function rateLimitReply({ type, user, retryAfter }: FullBucket): Reply {
  const text = `Rate limit exceeded. ${WORDS[type]}; try again in ${retryAfter} second${retryAfter === 1 ? '' : 's'}`;
  return reply(451, '4.7.1', text, `the ${type} bucket of ${user} is full`);
}
