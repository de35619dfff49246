import { fileURLToPath } from 'node:url';

/** Where this file is in the package: as source under the tests, compiled, or joined into a bundle. */
const OWN_PLACE = /(?:main\/program\/[^/]+\.ts|dist\/main\/program\/[^/]+\.js|dist\/bundles\/[^/]+)$/;

/** The folder that holds `rules/` and `dist/`. */
export const packageRoot = fileURLToPath(import.meta.url.replace(OWN_PLACE, ''));
