import type { Dialect } from './databases.js';
import { ownDatabase as emptyDatabase, runOn } from './more-databases.js';

export const runScriptAt = runOn;

/** The URL of a database that holds only what the script creates, for tools that read a whole schema. */
export async function ownDatabase(dialect: Dialect, script: string) {
  const url = await emptyDatabase(dialect);
  await runOn(url, script);
  return { url, name: /tb[\da-f]{8}/.exec(url)?.[0] };
}
