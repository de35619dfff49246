import { requiredScore } from '../config/settings/rules.ts';
import type { Scan } from '../scan.ts';
import type { Verdict } from '../verdict.ts';

export async function score(scan: Scan): Promise<Verdict> {
  return { spam: false, score: 0, required: scan.config.get(requiredScore), hits: [], subrules: [] };
}
