import { isStructuralWord } from '../../sql/names.js';
import type { Describing } from '../description.js';

export const postgresDescribing: Describing = {
  preparerOn: async (connection) => new (await import('./postgres-describer.js')).PostgresPreparer(connection),
  // Not after the name of a type.
  nullCanReplaceString: (tokens, at) => tokens[at - 1]?.kind !== 'word' || isStructuralWord(tokens[at - 1]!.text),
};
