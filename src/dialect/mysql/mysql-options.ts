import type { ConnectionOptions } from 'mysql2';
import { ROW_OPTIONS } from './mysql-types.js';

/** The settings of the connections that we open. */
export function optionsFor(uri: string): ConnectionOptions {
  // With LOCAL_FILES a server could ask for any file on this machine.
  return { ...ROW_OPTIONS, uri, flags: ['-LOCAL_FILES'] };
}
