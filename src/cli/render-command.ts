import { type CliCommand, EXIT } from './command.js';

export const renderCommand: CliCommand = {
  name: 'render',
  summary: 'Not available yet.',
  examples: [],
  declare: () => undefined,
  run: () => Promise.resolve(EXIT.usage),
};
