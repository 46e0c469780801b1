import { type CliCommand, EXIT } from './command.js';

export const checkCommand: CliCommand = {
  name: 'check',
  summary: 'Not available yet.',
  examples: [],
  declare: () => undefined,
  run: () => Promise.resolve(EXIT.usage),
};
