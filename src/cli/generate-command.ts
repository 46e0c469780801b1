import { type CliCommand, EXIT } from './command.js';

export const generateCommand: CliCommand = {
  name: 'generate',
  summary: 'Not available yet.',
  examples: [],
  declare: () => undefined,
  run: () => Promise.resolve(EXIT.usage),
};
