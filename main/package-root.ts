import { fileURLToPath } from 'node:url';

/** The folder that holds `rules/` and `dist/`, whether this runs compiled or, under the tests, from source. */
export const packageRoot = fileURLToPath(new URL(import.meta.url.endsWith('.ts') ? '..' : '../..', import.meta.url));
