import { channel } from 'node:diagnostics_channel';

/** Their names and the shapes of their messages are public: see docs/observability.md. */
export const CHANNELS = {
  query: channel('tybatis:query'),
  transaction: channel('tybatis:transaction'),
  cache: channel('tybatis:cache'),
};
