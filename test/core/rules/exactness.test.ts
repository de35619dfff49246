import { loadSite } from '../../../main/service/site.ts';
import { testExactness } from '../../support/exactness.ts';
import { scratch } from '../../support/scratch.ts';

testExactness(() => loadSite({ home: scratch() }).config, { stride: 20, written: 200, leastRules: 30 });
