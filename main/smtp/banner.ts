import { randomBytes } from 'node:crypto';

/** In every greeting of this process, so that it knows itself if it is its own next hop. */
export const BANNER = `Sluice ${randomBytes(6).toString('hex')}`;
