import { type CliCommand, EXIT } from './command.js';

export const runCommand: CliCommand = {
  name: 'run',
  summary: 'Not available yet.',
  examples: [],
  declare: () => undefined,
  run: () => Promise.resolve(EXIT.usage),
};
