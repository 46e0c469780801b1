export const EXCLUSIONS: Record<string, Record<string, RegExp[]>> = { pglite: {}, 'node-sqlite': {} };
