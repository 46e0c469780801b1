import { type CliCommand, EXIT } from './command.js';

export const migrateCommand: CliCommand = {
  name: 'migrate',
  summary: 'Not available yet.',
  examples: [],
  declare: () => undefined,
  run: () => Promise.resolve(EXIT.usage),
};
