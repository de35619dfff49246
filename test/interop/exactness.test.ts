import { STOCK_RULES } from '../../bench/both-scanners.js';
import { loadSite } from '../../main/site/site.ts';
import { testExactness } from '../support/exactness.ts';
import { scratch } from '../support/scratch.ts';

let config: unknown;
const stock = () => (config ??= loadSite({ home: scratch(), rules: STOCK_RULES }).config);

testExactness(stock, { stride: 60, written: 100, leastRules: 300 });
