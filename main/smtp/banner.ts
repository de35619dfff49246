import { randomBytes } from 'node:crypto';

/** Part of every greeting of this process, by which it notices that it has been made its own next hop. */
export const BANNER = `Sluice ${randomBytes(6).toString('hex')}`;
