import type { Describing } from '../description.js';

export const mysqlDescribing: Describing = {
  preparerOn: async (connection) => new (await import('./mysql-describer.js')).MysqlPreparer(connection),
  defersNamesInWrites: true,
  // Only a comparison converts it. Aliases, JSON paths and adjacent strings must stay strings.
  nullCanReplaceString: (tokens, at) =>
    /^(?:[<=>]|BETWEEN|AND)$/.test(tokens[at - 1]?.text ?? '') &&
    !/->>?$/.test([3, 2, 1].map((back) => tokens[at - back]?.text).join('')) &&
    tokens[at + 1]?.kind !== 'string',
};
