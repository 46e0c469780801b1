import { type CliCommand, EXIT } from './command.js';

export const typesCommand: CliCommand = {
  name: 'types',
  summary: 'Not available yet.',
  examples: [],
  declare: () => undefined,
  run: () => Promise.resolve(EXIT.usage),
};
