export const VERSION = '0.1.0';
export const RELEASE_DATE = '2026-12-21';
